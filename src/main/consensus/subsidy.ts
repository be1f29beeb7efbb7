import { COIN } from '../../shared/money.ts'
import type { Network } from '../primitives/network.ts'

export function subsidy(network: Network, height: number): number {
  return Math.floor((50 * COIN) / 2 ** Math.floor(height / network.halvingInterval))
}

import { EventEmitter } from 'node:events'
import type { AddressType, Warning } from '../../shared/contract/wallet-types.ts'
import type { Chain } from '../chain/chain.ts'
import type { Clock } from '../primitives/clock.ts'
import type { Hash } from '../primitives/hash.ts'
import type { Network } from '../primitives/network.ts'
import type { BlockRef, WalletNodeEvents } from '../wallet/wallet-node.ts'

export interface WalletSettings {
  addressType?: AddressType
  /** In sat/vB. */
  fallbackFeeRate?: number
  ownMinFeeRate?: number
  paymentWarnings?(): Warning[]
}

/** The part of a wallet's view that needs only headers, and so is the same for a full and a light node. */
export abstract class ChainWalletNode extends EventEmitter<WalletNodeEvents> {
  readonly network: Network
  readonly clock: Clock
  readonly fallbackFeeRate: number | undefined
  readonly ownMinFeeRate: number | undefined
  readonly addressType: AddressType | undefined
  readonly #chain: Chain
  readonly #settings: WalletSettings

  constructor(chain: Chain, settings: WalletSettings) {
    super()
    this.#chain = chain
    this.#settings = settings
    this.fallbackFeeRate = settings.fallbackFeeRate
    this.ownMinFeeRate = settings.ownMinFeeRate
    this.addressType = settings.addressType
    this.network = chain.network
    this.clock = chain.clock
    chain.on('tip', () => this.emit('tip'))
  }

  get tip(): BlockRef {
    return this.#chain.tip
  }

  get paymentWarnings(): Warning[] {
    return this.#settings.paymentWarnings?.() ?? []
  }

  blockAt(height: number): BlockRef | undefined {
    return this.#chain.entryAt(height)
  }

  findFork(hash: Hash): BlockRef | undefined {
    const entry = this.#chain.entry(hash)
    return entry && this.#chain.findFork(entry)
  }

  heightAtTime(time: number): number {
    return this.#chain.entryAtTime(time)?.height ?? this.#chain.tip.height + 1
  }
}

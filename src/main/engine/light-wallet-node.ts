import { INCREMENTAL_FEE_RATE, MIN_RELAY_FEE_RATE } from '../mempool/policy.ts'
import type { Transaction } from '../primitives/transaction.ts'
import type { LightClient } from '../sync/light/light-client.ts'
import type { BlockRef, ScannedBlock, WalletNode, WatchList } from '../wallet/wallet-node.ts'
import { ChainWalletNode, type WalletSettings } from './chain-wallet-node.ts'

/** What wallets see of a light node: headers and scans, with no mempool, coin set or fee estimates. */
export class LightWalletNode extends ChainWalletNode implements WalletNode {
  readonly firstScannableHeight = 0
  readonly incrementalFeeRate = INCREMENTAL_FEE_RATE / 1000
  readonly #light: LightClient

  constructor(light: LightClient, settings: WalletSettings = {}) {
    super(light.chain, settings)
    this.#light = light
    light.on('synced', () => this.emit('tip'))
    light.on('fetched', (txid) => this.emit('fetched', txid))
    light.on('missed', (height) => this.emit('missed', height))
  }

  get isSyncing(): boolean {
    return this.#light.isSyncing
  }

  get minFeeRate(): number {
    return Math.max(MIN_RELAY_FEE_RATE, this.#light.lowestFeeFilter) / 1000
  }

  async *scan(from: number, to: BlockRef, watch: WatchList, signal: AbortSignal): AsyncIterable<ScannedBlock> {
    const end = this.#light.chain.entry(to.hash)
    if (end) yield* this.#light.scan(from, end, watch, signal)
  }

  /** Peers keep the blocks. */
  keepBlocksFrom(): void {}

  estimateFeeRate(): undefined {
    return undefined
  }

  async broadcast(tx: Transaction): Promise<void> {
    this.#light.broadcast(tx)
  }
}

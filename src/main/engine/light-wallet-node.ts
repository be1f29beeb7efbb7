import { EventEmitter } from 'node:events'
import type { Chain } from '../chain/chain.ts'
import { INCREMENTAL_FEE_RATE, MIN_RELAY_FEE_RATE } from '../mempool/policy.ts'
import type { Clock } from '../primitives/clock.ts'
import type { Hash } from '../primitives/hash.ts'
import type { Network } from '../primitives/network.ts'
import type { Transaction } from '../primitives/transaction.ts'
import type { LightClient } from '../sync/light/light-client.ts'
import type { BlockRef, ScannedBlock, WalletNode, WalletNodeEvents, WatchList } from '../wallet/wallet-node.ts'

/** What wallets see of a light node: headers and scans, with no mempool, coin set or fee estimates. */
export class LightWalletNode extends EventEmitter<WalletNodeEvents> implements WalletNode {
  readonly network: Network
  readonly clock: Clock
  readonly firstScannableHeight = 0
  readonly incrementalFeeRate = INCREMENTAL_FEE_RATE / 1000
  readonly #chain: Chain
  readonly #light: LightClient

  constructor(light: LightClient) {
    super()
    this.setMaxListeners(0)
    this.#light = light
    this.#chain = light.chain
    this.network = light.chain.network
    this.clock = light.chain.clock
    light.chain.on('tip', () => this.emit('tip'))
    light.on('missed', (height) => this.emit('missed', height))
  }

  get tip(): BlockRef {
    return this.#chain.tip
  }

  get isSyncing(): boolean {
    return this.#light.isSyncing
  }

  get minFeeRate(): number {
    return Math.max(MIN_RELAY_FEE_RATE, this.#light.lowestFeeFilter) / 1000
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

  async *scan(from: number, to: BlockRef, watch: WatchList, signal: AbortSignal): AsyncIterable<ScannedBlock> {
    const end = this.#chain.entry(to.hash)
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

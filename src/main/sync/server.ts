import { messageOf } from '../../shared/errors.ts'
import { encodePayload, InvType, type InvItem, type Payload } from '../p2p/wire/messages.ts'
import type { Hash } from '../primitives/hash.ts'
import { timeSlicer } from '../primitives/time-slice.ts'
import type { HeaderEntry } from '../store/header-entry.ts'
import { toCompactBlock } from './blocks/compact-block.ts'
import type { LatestBlock } from './blocks/latest-block.ts'
import { mayServe } from './blocks/may-serve.ts'
import type { SyncContext, SyncPart } from './context.ts'
import { PRUNED_DEPTH, type Remote } from './remote.ts'

const MAX_GETBLOCKS = 500
/** Deeper blocks are sent whole, as the asker cannot have their transactions (BIP152). */
const MAX_COMPACT_DEPTH = 5
const MAX_BLOCKTXN_DEPTH = 10

const BLOCK_TYPES: readonly number[] = [
  InvType.BLOCK,
  InvType.WITNESS_BLOCK,
  InvType.FILTERED_BLOCK,
  InvType.CMPCT_BLOCK
]

/** Sends the transaction, or gives false. */
export type TransactionSource = (remote: Remote, item: InvItem) => boolean

/**
 * Answers `getdata`, `getblocks` and `getblocktxn`. A peer has one request open at a time, and each item waits until
 * the peer has read the earlier ones, so asking for much costs it time and us no memory.
 */
export class DataServer implements SyncPart {
  readonly #context: SyncContext
  readonly #blocks: LatestBlock
  readonly #sendTransaction: TransactionSource
  /** The end of a full `getblocks` answer. Fetching it earns an announcement, which prompts the next request. */
  readonly #continuations = new WeakMap<Remote, Hash>()

  constructor(context: SyncContext, blocks: LatestBlock, sendTransaction: TransactionSource) {
    this.#context = context
    this.#blocks = blocks
    this.#sendTransaction = sendTransaction
  }

  attach(remote: Remote): void {
    remote.peer.handle('getdata', ({ items }) => this.#onGetData(remote, items))
    remote.peer.handle('getblocks', (request) => this.#onGetBlocks(remote, request))
    remote.peer.handle('getblocktxn', (request) => this.#onGetTransactions(remote, request))
  }

  async #onGetData(remote: Remote, items: readonly InvItem[]): Promise<void> {
    const { peer } = remote
    const missing: InvItem[] = []
    const giveWay = timeSlicer()
    for (const item of items) {
      if (peer.isCongested) await peer.drained()
      await giveWay()
      if (peer.isClosed) return
      const isSent = BLOCK_TYPES.includes(item.type)
        ? await this.#sendBlock(remote, item)
        : this.#sendTransaction(remote, item)
      if (!isSent) missing.push(item)
    }
    if (missing.length > 0) peer.send('notfound', { items: missing })
  }

  async #sendBlock(remote: Remote, { type, hash }: InvItem): Promise<boolean> {
    const { chain, log } = this.#context
    const entry = chain.entry(hash)
    if (!entry || !mayServe(chain, entry)) return false
    // What a pruned node has beyond its promise would identify it. Hanging up spares the peer a wait (BIP159).
    if (chain.pruneMiB && this.#depthOf(entry) > PRUNED_DEPTH + 2 && !remote.peer.may('noban')) {
      remote.peer.drop('It asked a pruned node for an old block')
      return false
    }
    if (!entry.hasData) return false
    try {
      await this.#sendAs(type, remote, entry)
    } catch (error) {
      log.warn(`Block ${entry.height} could not be served: ${messageOf(error)}`)
      return false
    }
    if (this.#continuations.get(remote) === hash && this.#continuations.delete(remote))
      remote.peer.send('inv', { items: [{ type: InvType.BLOCK, hash: chain.tip.hash }] })
    return true
  }

  async #sendAs(type: number, { peer }: Remote, entry: HeaderEntry): Promise<void> {
    const blocks = this.#blocks
    if (type === InvType.BLOCK) peer.sendRaw('block', (await blocks.read(entry)).toStrippedBytes())
    else if (type === InvType.FILTERED_BLOCK) this.#context.filtering?.sendFilteredBlock(peer, await blocks.read(entry))
    else if (type === InvType.CMPCT_BLOCK && this.#depthOf(entry) <= MAX_COMPACT_DEPTH)
      peer.sendRaw(
        'cmpctblock',
        blocks.compact(entry) ?? encodePayload('cmpctblock', toCompactBlock(await blocks.read(entry)))
      )
    else peer.sendRaw('block', await blocks.readRaw(entry))
  }

  #onGetBlocks(remote: Remote, { locator, stop }: Payload<'getblocks'>): void {
    const { chain } = this.#context
    const items: InvItem[] = []
    for (let at = chain.next(chain.findLocator(locator)); at && items.length < MAX_GETBLOCKS; at = chain.next(at)) {
      const { hash } = at
      if (hash === stop || !at.hasData || (chain.pruneMiB && this.#depthOf(at) >= PRUNED_DEPTH)) break
      items.push({ type: InvType.BLOCK, hash })
    }
    if (items.length === MAX_GETBLOCKS) this.#continuations.set(remote, items.at(-1)!.hash)
    if (items.length > 0) remote.peer.send('inv', { items })
  }

  async #onGetTransactions(remote: Remote, { blockHash, indexes }: Payload<'getblocktxn'>): Promise<void> {
    const { chain } = this.#context
    const entry = chain.entry(blockHash)
    if (!entry?.hasData || !mayServe(chain, entry)) return
    // Making the peer take a whole old block keeps it from causing disk reads at no cost to itself.
    if (this.#depthOf(entry) > MAX_BLOCKTXN_DEPTH)
      return this.#onGetData(remote, [{ type: InvType.WITNESS_BLOCK, hash: blockHash }])
    if (indexes.some((index) => index >= entry.txCount))
      return remote.peer.misbehave('It asked for a transaction past the end of a block')
    const { transactions } = await this.#blocks.read(entry)
    remote.peer.send('blocktxn', { blockHash, transactions: indexes.map((index) => transactions[index]!) })
  }

  #depthOf(entry: HeaderEntry): number {
    return this.#context.chain.tip.height - entry.height
  }
}

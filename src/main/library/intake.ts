import { CodedError } from '../../shared/errors.ts'
import type { Chain as NodeChain } from '../chain/chain.ts'
import { checkBlock, checkBlockIntegrity } from '../consensus/block-rules.ts'
import { checkProofOfWork } from '../consensus/header-rules.ts'
import { RuleError } from '../consensus/rule-error.ts'
import { Block } from '../primitives/block.ts'
import type { BlockHeader } from '../primitives/block-header.ts'
import type { Hash } from '../primitives/hash.ts'
import type { HeaderEntry } from '../store/header-entry.ts'
import { noteCompeting } from './chain-events.ts'
import type { Added, Emit } from './chain-types.ts'
import { headerOf, Orphans, type BlockOrHeader } from './orphans.ts'

/** Hands blocks and headers to the node's chain one at a time, holding back those whose parent it lacks. */
export class Intake {
  readonly orphans: Orphans
  readonly #chain: NodeChain
  readonly #emit: Emit
  #queue: Promise<unknown> = Promise.resolve()
  #closing: Promise<void> | undefined
  /** The block being added, and the chain's verdict if it refused it. */
  #current: { hash: Hash; error?: RuleError } | undefined

  constructor(chain: NodeChain, maxOrphans: number, emit: Emit) {
    this.orphans = new Orphans(maxOrphans)
    this.#chain = chain
    this.#emit = emit
    chain.on('invalid', (entry, error) => {
      if (this.#current?.hash === entry.hash) this.#current.error = error
      emit('invalid', entry.hash, error)
    })
    // In a running node, the parent may come from a peer. A failure to store is the node's to report.
    chain.on('headers', () => {
      if (this.orphans.size > 0 && !this.#current) this.add([]).catch(() => undefined)
    })
  }

  inTurn<T>(work: () => Promise<T>): Promise<T> {
    if (this.#closing) return Promise.reject(new CodedError('closed', 'The chain is closed'))
    const result = this.#queue.then(work)
    this.#queue = result.catch(() => undefined)
    return result
  }

  async idle(): Promise<void> {
    for (let last; last !== this.#queue;) await (last = this.#queue)
    await this.#chain.idle()
  }

  close(release: () => Promise<void>): Promise<void> {
    return (this.#closing ??= this.#queue.then(release))
  }

  add(items: readonly BlockOrHeader[]): Promise<Added[]> {
    return this.inTurn(async () => {
      const results: Added[] = []
      try {
        for (const item of items) results.push(await this.#addOne(item))
      } finally {
        await this.#resolveOrphans()
      }
      return results
    })
  }

  async #resolveOrphans(): Promise<void> {
    for (let item; (item = this.orphans.takeResolved((hash) => this.#chain.entry(hash) !== undefined));) {
      try {
        this.#emit('resolved', (await this.#addOne(item)).entry!)
      } catch (error) {
        // An orphan's verdict is an event: it is not about the parent that was just added.
        if (!(error instanceof RuleError)) throw error
      }
    }
  }

  async #addOne(item: BlockOrHeader): Promise<Added> {
    const chain = this.#chain
    const header = headerOf(item)
    const current: { hash: Hash; error?: RuleError } = (this.#current = { hash: header.hash })
    try {
      if (!chain.entry(header.hash) && !chain.entry(header.previousHash)) return this.#hold(item)
      const { entry, isNew } = item instanceof Block ? await this.#addBlock(item) : this.#addHeader(item)
      if (entry.isInvalid) throw current.error ?? new RuleError('bad-prevblk', 'an ancestor is invalid')
      if (isNew) return { status: chain.contains(entry) ? 'connected' : 'stored', entry }
      this.#emit('duplicate', header)
      return { status: 'duplicate', entry }
    } catch (error) {
      if (error instanceof RuleError && !current.error) this.#emit('invalid', header.hash, error)
      throw error
    } finally {
      this.#current = undefined
    }
  }

  async #addBlock(block: Block): Promise<{ entry: HeaderEntry; isNew: boolean }> {
    const added = await this.#chain.addBlock(block)
    await this.#chain.idle()
    if (this.#chain.fault) throw this.#chain.fault
    return added
  }

  #addHeader(header: BlockHeader): { entry: HeaderEntry; isNew: boolean } {
    const isNew = !this.#chain.entry(header.hash)
    const entry = this.#chain.addHeaders([header])[0]!
    if (isNew && this.#chain.headersOnly) noteCompeting(this.#chain, entry, this.#emit)
    return { entry, isNew }
  }

  /** It must be what its header names, or it could keep the real block out. */
  #hold(item: BlockOrHeader): Added {
    const header = headerOf(item)
    checkProofOfWork(this.#chain.network, header)
    if (item instanceof Block) {
      checkBlock(this.#chain.network, item)
      checkBlockIntegrity(
        item,
        item.transactions.some((tx) => tx.hasWitness)
      )
    }
    const isNew = this.orphans.add(item)
    this.#emit(isNew ? 'orphan' : 'duplicate', header)
    return { status: 'orphan' }
  }
}

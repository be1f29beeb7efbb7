import { checkBlock, checkBlockInContext } from '../consensus/block-rules.ts'
import { checkProofOfWork } from '../consensus/header-rules.ts'
import { RuleError } from '../consensus/rule-error.ts'
import type { Block } from '../primitives/block.ts'
import type { BlockHeader } from '../primitives/block-header.ts'
import { timeSlicer } from '../primitives/time-slice.ts'
import type { HeaderEntry } from '../store/header-entry.ts'
import type { ChainState } from './chain-state.ts'
import type { Housekeeper } from './housekeeper.ts'
import { Lock } from './lock.ts'

/** A block that nobody asked for is stored only this far ahead of the tip, or it could not be pruned. */
const MAX_UNREQUESTED_LEAD = 288

export interface AddedBlock {
  entry: HeaderEntry
  /** False if the block was stored already, or was not asked for and is of no use. */
  isNew: boolean
}

/** Checks headers and blocks as far as is possible without coins, and stores those that pass. */
export class Intake {
  readonly #state: ChainState
  readonly #housekeeper: Housekeeper
  /** Blocks are hashed side by side, but stored in the order in which they came. */
  readonly #order = new Lock()
  readonly #shareThread = timeSlicer()

  constructor(state: ChainState, housekeeper: Housekeeper) {
    this.#state = state
    this.#housekeeper = housekeeper
  }

  addHeaders(headers: readonly BlockHeader[]): HeaderEntry[] {
    const { tree, clock, refusals } = this.#state
    const [best, now] = [tree.best, clock.now()]
    const added: HeaderEntry[] = []
    try {
      for (const header of headers) added.push(tree.add(header, now))
      return added
    } catch (error) {
      refusals.noteHeaders(headers.slice(added.length))
      throw error
    } finally {
      this.#state.announceHeaders(best)
      this.#housekeeper.saveIndexIfLarge()
    }
  }

  async addBlock(block: Block, requested: boolean): Promise<AddedBlock> {
    checkProofOfWork(this.#state.network, block.header)
    const hashed = this.#state.pool.digest(block)
    hashed.catch(() => undefined)
    return this.#order.run(async () => {
      await hashed
      await this.#shareThread()
      checkBlock(this.#state.network, block)
      await this.#shareThread()
      return this.#accept(block, requested)
    })
  }

  /** Resolves once every block given so far is stored or refused. */
  idle(): Promise<void> {
    return this.#order.run(() => undefined)
  }

  #accept(block: Block, requested: boolean): AddedBlock {
    const state = this.#state
    this.#housekeeper.checkRunning()
    const entry = this.addHeaders([block.header])[0]!
    if (entry.hasData || (!requested && !this.#isOfUse(entry))) return { entry, isNew: false }
    try {
      if (entry.parent) checkBlockInContext(state.network, block, entry.parent)
    } catch (error) {
      if (error instanceof RuleError && error.kind === 'invalid') state.reject(entry, error)
      throw error
    }
    this.#store(entry, block)
    return { entry, isNew: true }
  }

  #isOfUse(entry: HeaderEntry): boolean {
    const { active, network, store } = this.#state
    if (entry.txCount > 0) return store.blocks.lost.has(entry)
    const { chainWork } = entry
    const isNear = entry.height <= active.tip.height + MAX_UNREQUESTED_LEAD
    return isNear && chainWork >= active.tip.chainWork && chainWork >= network.minimumChainWork
  }

  #store(entry: HeaderEntry, block: Block): void {
    const { store, candidates, backlog, active, notify } = this.#state
    try {
      store.blocks.write(entry, 'data', block.toBytes())
    } catch (error) {
      this.#housekeeper.pause(error)
      throw error
    }
    for (const linked of candidates.stored(entry, block.transactions.length)) backlog.markReady(linked)
    if (!active.contains(entry)) backlog.hold(entry, block)
    notify('stored', entry)
  }
}

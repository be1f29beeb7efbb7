import { checkBlock, checkBlockInContext } from '../consensus/block-rules.ts'
import { RuleError } from '../consensus/rule-error.ts'
import { blockScriptFlags } from '../consensus/script-flags.ts'
import { Block } from '../primitives/block.ts'
import type { Hash } from '../primitives/hash.ts'
import { BlockSpent } from '../primitives/spent.ts'
import { timeSlicer } from '../primitives/time-slice.ts'
import type { HeaderEntry } from '../store/header-entry.ts'
import { Status } from '../store/header-record.ts'
import { damaged } from '../store/storage-error.ts'
import { isAssumedValid } from './assume-valid.ts'
import type { Auditor } from './auditor.ts'
import type { ChainState } from './chain-state.ts'
import { Doubt } from './coin-set.ts'
import { isCaughtUp } from './progress.ts'
import { checkScripts } from './script-checks.ts'

/** How far the coins may run ahead of the script workers. */
const MAX_PENDING_BYTES = 6 << 20
const MAX_PENDING_BLOCKS = 64
const NEAR_TIP_BLOCKS = 6

/** A block whose coins have moved while its scripts are still being checked. */
interface Pending {
  entry: HeaderEntry
  block: Block
  spent: Buffer
  /** Settles with what the check threw, if anything. */
  scripts: Promise<{ error: unknown } | undefined>
  isChecked: boolean
}

/** Moves the tip forward and back. Its caller holds the chain's lock. */
export class Connector {
  /** Blocks that connected before this start are connecting again, and their scripts have passed once already. */
  isReplaying = true
  readonly #auditor: Auditor
  readonly #state: ChainState
  readonly #assumeValid: Hash | undefined
  /** With every coin in memory nothing here waits for I/O, and RPC and peers would get no turn. */
  readonly #shareThread = timeSlicer()

  constructor(state: ChainState, auditor: Auditor, assumeValid: Hash | undefined) {
    this.#state = state
    this.#auditor = auditor
    this.#assumeValid = assumeValid
  }

  /**
   * Connects blocks for as long as `next` names a child of the last one taken. The coins of later blocks are moved
   * while the scripts of earlier ones run, but the tip only ever moves to a block that has passed everything, and on
   * return the coins are the tip's. An invalid or doubted block is recorded and ends the run; any other failure is thrown.
   */
  async extend(next: (last: HeaderEntry) => HeaderEntry | undefined): Promise<void> {
    const state = this.#state
    const pending: Pending[] = []
    let failure: { entry: HeaderEntry; error: unknown } | undefined
    try {
      for (;;) {
        const [oldest] = pending
        const hasRoom = pending.length < MAX_PENDING_BLOCKS && bytesOf(pending) < MAX_PENDING_BYTES
        const entry =
          hasRoom && !failure && !oldest?.isChecked ? next(pending.at(-1)?.entry ?? state.moves.tip) : undefined
        if (entry) {
          await this.#begin(entry).then(
            (begun) => pending.push(begun),
            (error: unknown) => (failure = { entry, error })
          )
        } else if (oldest) {
          const failed = await oldest.scripts
          if (failed) {
            failure = { entry: oldest.entry, ...failed }
            break
          }
          this.#commit(oldest, pending)
        } else {
          break
        }
        await this.#shareThread()
      }
    } finally {
      for (const { block, spent } of pending.reverse()) state.coins.revertRecent(block, spent)
    }
    if (!failure) return
    if (failure.error instanceof RuleError) state.reject(failure.entry, failure.error)
    else if (failure.error instanceof Doubt) this.#auditor.judgeLater(failure.entry, failure.error)
    else if (failure.entry.hasData) throw failure.error
  }

  async #begin(entry: HeaderEntry): Promise<Pending> {
    const state = this.#state
    this.#setPriority(entry)
    const block = state.backlog.take(entry) ?? (await this.#load(entry))
    const flags = blockScriptFlags(state.network, entry.height, block.hash)
    const applied = await state.coins.apply(block, entry.parent!, flags)
    const assumed = this.#assumeValid === undefined ? undefined : state.tree.entry(this.#assumeValid)
    const isChecked =
      block.transactions.length === 1 ||
      (this.isReplaying && entry.wasConnected) ||
      isAssumedValid(state.network, entry, assumed, state.tree.best)
    const begun: Pending = { entry, block, spent: applied.spent, isChecked, scripts: Promise.resolve(undefined) }
    if (!isChecked) {
      begun.scripts = checkScripts(state, block, applied, flags)
        .then(
          () => undefined,
          (error: unknown) => ({ error })
        )
        .finally(() => (begun.isChecked = true))
    }
    return begun
  }

  /** Only a long catching up gives way to other work. Its last blocks keep the threads that are checking the others. */
  #setPriority(entry: HeaderEntry): void {
    const { pool, tree, network, clock } = this.#state
    if (isCaughtUp(network, entry, clock.now())) pool.giveWay(false)
    else if (tree.best.height - entry.height > NEAR_TIP_BLOCKS) pool.giveWay(true)
    else if (pool.isIdle) pool.giveWay(false)
  }

  /** A block from disk is checked again: after a reindex, nothing says that it ever was. */
  async #load(entry: HeaderEntry): Promise<Block> {
    const { network } = this.#state
    const block = await this.#read(entry)
    try {
      checkBlock(network, block)
      checkBlockInContext(network, block, entry.parent!)
    } catch (error) {
      throw error instanceof RuleError && error.kind !== 'invalid' ? damaged(`Block ${entry.height}`, error) : error
    }
    return block
  }

  async #read(entry: HeaderEntry): Promise<Block> {
    const block = Block.fromBytes(await this.#state.store.blocks.read(entry, 'data'))
    if (block.hash !== entry.hash) throw damaged('The header index')
    await this.#state.pool.digest(block)
    return block
  }

  #commit({ entry, block, spent }: Pending, pending: Pending[]): void {
    const { store, moves } = this.#state
    if (!entry.hasUndo) store.blocks.write(entry, 'undo', spent)
    store.headers.setStatus(entry.id, Status.connected, true)
    pending.shift()
    moves.connected(entry, block, new BlockSpent(spent, block.transactions))
  }

  async disconnectTip(): Promise<void> {
    const { store, moves, coins, candidates } = this.#state
    const entry = moves.tip
    const block = await this.#read(entry)
    await coins.revert(block, await store.blocks.read(entry, 'undo'))
    candidates.keep(entry)
    moves.disconnected(entry, block)
  }
}

function bytesOf(pending: readonly Pending[]): number {
  return pending.reduce((bytes, { block }) => bytes + block.size, 0)
}

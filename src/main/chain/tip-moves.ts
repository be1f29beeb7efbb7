import type { Block } from '../primitives/block.ts'
import type { BlockSpent } from '../primitives/spent.ts'
import type { HeaderEntry } from '../store/header-entry.ts'
import type { ActiveChain } from './active-chain.ts'
import type { Notify } from './types.ts'

/** The steps of a reorganisation hold their blocks in memory, so a deeper one than this is shown as it goes. */
const MAX_HIDDEN_BYTES = 128 << 20
const STEP_OVERHEAD = 2048

interface Step {
  entry: HeaderEntry
  block: Block
  /** Absent for a disconnection. */
  spent?: BlockSpent
}

/**
 * Carries the coins' moves over to the active chain, and tells the listeners. The steps of a reorganisation are kept
 * back and then shown in one turn, so no caller sees it half done, and one that fails shows nothing.
 */
export class TipMoves {
  readonly #active: ActiveChain
  readonly #notify: Notify
  #hidden: Step[] | undefined
  #hiddenBytes = 0
  /** From when a reorganisation first shows until the mempool has followed it. */
  #unsteady: Promise<void> | undefined
  #onSteady: () => void = () => undefined

  constructor(active: ActiveChain, notify: Notify) {
    this.#active = active
    this.#notify = notify
  }

  /** The block that the coins are at. Only the holder of the lock can find it other than the active tip. */
  get tip(): HeaderEntry {
    const last = this.#hidden?.at(-1)
    return last ? tipAfter(last) : this.#active.tip
  }

  get isHidden(): boolean {
    return this.#hidden !== undefined
  }

  connected(entry: HeaderEntry, block: Block, spent: BlockSpent): void {
    this.#take({ entry, block, spent })
  }

  disconnected(entry: HeaderEntry, block: Block): void {
    this.#take({ entry, block })
  }

  begin(): void {
    this.#hidden = []
    this.#hiddenBytes = 0
  }

  /** Shows the reorganisation and, if it has changed anything, lets the mempool `settle`. */
  async end(settle: () => Promise<void> | undefined): Promise<void> {
    this.#reveal()
    if (!this.#unsteady) return
    try {
      await settle()
    } finally {
      this.#unsteady = undefined
      this.#onSteady()
    }
  }

  async steady(): Promise<void> {
    while (this.#unsteady) await this.#unsteady
  }

  #take(step: Step): void {
    const hidden = this.#hidden
    if (!hidden) return this.#show([step])
    const isUndone = hidden.at(-1)?.entry === step.entry
    if (isUndone) hidden.pop()
    else hidden.push(step)
    this.#hiddenBytes += (isUndone ? -1 : 1) * (step.block.size + STEP_OVERHEAD)
    if (this.#hiddenBytes > MAX_HIDDEN_BYTES) this.#reveal()
  }

  #reveal(): void {
    const steps = this.#hidden ?? []
    this.#hidden = undefined
    if (steps.length === 0) return
    this.#unsteady = new Promise((resolve) => (this.#onSteady = resolve))
    this.#show(steps)
  }

  #show(steps: readonly Step[]): void {
    for (const step of steps) {
      this.#active.setTip(tipAfter(step))
      if (step.spent) this.#notify('connect', step.entry, step.block, step.spent)
      else this.#notify('disconnect', step.entry, step.block)
    }
    this.#notify('tip', this.#active.tip)
  }
}

function tipAfter({ entry, spent }: Step): HeaderEntry {
  return spent ? entry : entry.parent!
}

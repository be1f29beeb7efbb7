import { permittedTransition } from '../../consensus/difficulty.ts'
import { RuleError } from '../../consensus/rule-error.ts'
import type { BlockHeader } from '../../primitives/block-header.ts'
import type { Hash } from '../../primitives/hash.ts'
import type { Network } from '../../primitives/network.ts'

/** Ten times the longest public chain, which bounds a presync's memory at about 2 MB. */
const MAX_PRESYNC_BATCHES = 25_000

/** The end of a run of headers. */
export interface ChainEnd {
  readonly hash: Hash
  readonly height: number
  readonly bits: number
  readonly chainWork: bigint
}

/**
 * - `more`: ask for the batch after `end`.
 * - `store`: the same, and this batch is part of a chain with enough work.
 * - `done`: store this batch; the chain now has enough work to go on without a presync.
 * - `give-up`: the chain ended short of the work, or is not the one shown before.
 */
export type PresyncStep = 'more' | 'store' | 'done' | 'give-up'

/**
 * Headers cost little to make, so a chain is stored only once it is known to reach `requiredWork`. It is read twice.
 * The first pass adds up the work and keeps one hash of each batch. The second lets a batch through if it holds that
 * hash, which commits to every header before it.
 */
export class Presync {
  readonly start: ChainEnd
  readonly requiredWork: bigint
  end: ChainEnd
  /** Whether the first pass reached the work. */
  isProven = false
  readonly #network: Network
  #marks: Hash[] = []
  #marksMatched = 0

  constructor(network: Network, start: ChainEnd, requiredWork: bigint) {
    this.#network = network
    this.start = this.end = start
    this.requiredWork = requiredWork
  }

  /** For another peer to go on with. */
  copy(): Presync {
    const copy = new Presync(this.#network, this.start, this.requiredWork)
    copy.end = this.end
    copy.isProven = this.isProven
    copy.#marks = [...this.#marks]
    copy.#marksMatched = this.#marksMatched
    return copy
  }

  /** How much of both passes is done, in work. */
  get progress(): bigint {
    return this.end.chainWork + (this.isProven ? this.requiredWork : 0n)
  }

  /** `headers` must follow `end` and each other, with valid proof of work. `isFull`: the peer may have more. */
  add(headers: readonly BlockHeader[], isFull: boolean): PresyncStep {
    return this.isProven ? this.#match(headers) : this.#count(headers, isFull)
  }

  #count(headers: readonly BlockHeader[], isFull: boolean): PresyncStep {
    let { height, bits, chainWork } = this.end
    for (const header of headers) {
      // Without this rule, a few lucky headers at a huge difficulty could stand in for a long chain.
      if (!permittedTransition(this.#network, ++height, bits, header.bits))
        throw new RuleError('bad-diffbits', `the target jumps at height ${height}`, 'bad-header')
      bits = header.bits
      chainWork += header.work
      if (chainWork < this.requiredWork) continue
      this.#marks.push(header.hash)
      this.isProven = true
      this.end = this.start
      return 'more'
    }
    if (!isFull || this.#marks.length >= MAX_PRESYNC_BATCHES) return 'give-up'
    this.end = { hash: headers.at(-1)!.hash, height, bits, chainWork }
    this.#marks.push(this.end.hash)
    return 'more'
  }

  #match(headers: readonly BlockHeader[]): PresyncStep {
    const mark = this.#marks[this.#marksMatched++]
    if (this.#marksMatched === this.#marks.length) return headers.some(({ hash }) => hash === mark) ? 'done' : 'give-up'
    const { hash, bits } = headers.at(-1)!
    if (hash !== mark) return 'give-up'
    this.end = {
      hash,
      bits,
      height: this.end.height + headers.length,
      chainWork: this.end.chainWork + workOfAll(headers)
    }
    return 'store'
  }
}

export function workOfAll(headers: readonly BlockHeader[]): bigint {
  return headers.reduce((sum, header) => sum + header.work, 0n)
}

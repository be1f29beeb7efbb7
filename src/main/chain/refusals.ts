import type { BlockHeader } from '../primitives/block-header.ts'
import type { Network } from '../primitives/network.ts'
import type { HeaderEntry } from '../store/header-entry.ts'
import { Status } from '../store/header-record.ts'
import type { Verdict, VerdictFile } from '../store/verdict-file.ts'
import type { HeaderTree } from './header-tree.ts'

export interface RefusedBranch {
  /** The first invalid block. `reconsider` it to have it checked again. */
  block: HeaderEntry
  /** Its reject reason, unless that is no longer known or the user marked it. */
  reason: string | undefined
  /** The user marked it invalid. */
  isManual: boolean
  /** How far the branch is known to go, counting headers on top of it that were seen and not stored. */
  height: number
  chainWork: bigint
}

function firstInvalid(entry: HeaderEntry): HeaderEntry {
  while (entry.parent?.isInvalid) entry = entry.parent
  return entry
}

/** Why blocks were refused, and which refused branch has the most work. */
export class Refusals {
  best: RefusedBranch | undefined
  readonly #network: Network
  readonly #tree: HeaderTree
  readonly #verdicts: VerdictFile
  readonly #onChange: (best: RefusedBranch | undefined) => void

  constructor(
    network: Network,
    tree: HeaderTree,
    verdicts: VerdictFile,
    onChange: (best: RefusedBranch | undefined) => void
  ) {
    this.#network = network
    this.#tree = tree
    this.#verdicts = verdicts
    this.#onChange = onChange
  }

  /** Marks a block and all that builds on it. A block that is invalid already keeps its reason. */
  refuse(entry: HeaderEntry, verdict: Verdict): void {
    if (!entry.isInvalid || !verdict.isManual) this.#verdicts.set(entry.hash, verdict)
    this.#tree.markInvalid(entry)
  }

  /** Finds `best` afresh, after a change in what is valid. */
  reassess(): void {
    const { table } = this.#tree
    let last = 0
    for (let id = 1; id < table.count; id++)
      if (table.has(id, Status.invalid) && table.compareWork(id, last) > 0) last = id
    const end = table.entry(last)
    let best = last === 0 ? undefined : this.#describe(end, end.height, end.chainWork)
    for (const [hash, { beyond }] of this.#verdicts.all) {
      const entry = this.#tree.entry(hash)
      if (!entry?.isInvalid) this.#verdicts.set(hash, undefined)
      else if (beyond && BigInt(`0x${beyond.work}`) > best!.chainWork)
        best = this.#describe(entry, beyond.height, BigInt(`0x${beyond.work}`))
    }
    this.#choose(best)
  }

  /**
   * Takes headers of which the first was refused. Those on top of an invalid block are never stored, but their proof
   * of work is how a node learns that the network goes on along a branch that it has refused.
   */
  noteHeaders(headers: readonly BlockHeader[]): void {
    const start = headers[0] && this.#refusedParentOf(headers[0])
    if (!start) return
    const { block } = start
    let { height, work } = start
    let hash = headers[0]!.previousHash
    for (const header of headers) {
      if (header.previousHash !== hash || !header.hasProofOfWork(this.#network.powLimit)) break
      ;[hash, height, work] = [header.hash, height + 1, work + header.work]
    }
    const verdict = this.#verdicts.all.get(block.hash)
    if (work <= BigInt(`0x${verdict?.beyond?.work ?? 0}`)) return
    this.#verdicts.set(block.hash, { ...verdict, beyond: { hash, height, work: work.toString(16) } })
    if (work > (this.best?.chainWork ?? 0n)) this.#choose(this.#describe(block, height, work))
  }

  /** Where a header of a refused branch starts from, and the invalid block that it is or builds on. */
  #refusedParentOf(header: BlockHeader): { block: HeaderEntry; height: number; work: bigint } | undefined {
    const parent = this.#tree.parentOf(header)
    const known = this.#tree.entry(header.hash) ?? parent
    if (parent && known?.isInvalid) return { block: firstInvalid(known), height: parent.height, work: parent.chainWork }
    for (const [hash, { beyond }] of this.#verdicts.all) {
      const block = beyond?.hash === header.previousHash ? this.#tree.entry(hash) : undefined
      if (block) return { block, height: beyond!.height, work: BigInt(`0x${beyond!.work}`) }
    }
    return undefined
  }

  #describe(invalid: HeaderEntry, height: number, chainWork: bigint): RefusedBranch {
    const block = firstInvalid(invalid)
    const { reason, isManual = false } = this.#verdicts.all.get(block.hash) ?? {}
    return { block, reason, isManual, height, chainWork }
  }

  #choose(best: RefusedBranch | undefined): void {
    const old = this.best
    if (best?.block === old?.block && best?.chainWork === old?.chainWork && best?.reason === old?.reason) return
    this.best = best
    this.#onChange(best)
  }
}

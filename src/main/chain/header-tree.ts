import { checkHeaderInContext, checkProofOfWork } from '../consensus/header-rules.ts'
import { RuleError } from '../consensus/rule-error.ts'
import type { BlockHeader } from '../primitives/block-header.ts'
import { genesisBlock } from '../primitives/genesis.ts'
import { hashToBytes, type Hash } from '../primitives/hash.ts'
import type { Network } from '../primitives/network.ts'
import type { HeaderEntry } from '../store/header-entry.ts'
import { Field, Status } from '../store/header-record.ts'
import type { HeaderTable } from '../store/header-table.ts'

/** Every valid-looking header, which of them are invalid, and which has the most work. */
export class HeaderTree {
  readonly table: HeaderTable
  readonly genesis: HeaderEntry
  readonly #network: Network
  #best: HeaderEntry

  constructor(network: Network, table: HeaderTable) {
    this.#network = network
    this.table = table
    if (table.count === 0) table.append(genesisBlock(network).header, hashToBytes(network.genesis.hash), undefined)
    this.#best = this.genesis = table.entry(0)
  }

  /** The header with the most work that is not invalid. */
  get best(): HeaderEntry {
    return this.#best
  }

  entry(hash: Hash): HeaderEntry | undefined {
    const bytes = Buffer.from(hash, 'hex')
    return bytes.length === 32 ? this.#known(this.table.find(bytes.reverse())) : undefined
  }

  parentOf(header: BlockHeader): HeaderEntry | undefined {
    return this.#known(this.table.find(header.toBytes(), 4))
  }

  #known(entry: HeaderEntry | undefined): HeaderEntry | undefined {
    return entry && !this.table.has(entry.id, Status.forgotten) ? entry : undefined
  }

  /** Gives the entry of a header that is already known, and otherwise checks and adds it. */
  add(header: BlockHeader, now: number): HeaderEntry {
    const hash = hashToBytes(header.hash)
    const recorded = this.table.find(hash)
    if (recorded && this.#known(recorded)) {
      if (recorded.isInvalid)
        throw new RuleError('duplicate-invalid', 'the block was found invalid before', 'known-invalid')
      return recorded
    }
    checkProofOfWork(this.#network, header)
    const parent = this.parentOf(header)
    if (!parent) throw new RuleError('prev-blk-not-found', `the parent ${header.previousHash} is unknown`, 'orphan')
    if (parent.isInvalid) throw new RuleError('bad-prevblk', 'the parent is invalid', 'bad-header')
    checkHeaderInContext(this.#network, header, parent, now)

    const entry = recorded ?? this.table.append(header, hash, parent)
    this.table.setStatus(entry.id, Status.forgotten, false)
    if (this.table.compareWork(entry.id, this.#best.id) > 0) this.#best = entry
    return entry
  }

  /** Finds `best` afresh. `preferred` wins a tie. */
  chooseBest(preferred: HeaderEntry): void {
    const { table } = this
    let best = this.isUsable(preferred.id) ? preferred.id : 0
    for (let id = 1; id < table.count; id++) if (table.compareWork(id, best) > 0 && this.isUsable(id)) best = id
    this.#best = table.entry(best)
  }

  isUsable(id: number): boolean {
    return !this.table.has(id, Status.invalid | Status.forgotten)
  }

  /** Marks the entry and all that builds on it. */
  markInvalid(entry: HeaderEntry): void {
    this.#setInvalidFrom(entry, true)
  }

  /** Clears the mark from the entry, its ancestors and all that builds on it. */
  clearInvalid(entry: HeaderEntry): void {
    this.#setInvalidFrom(entry, false)
    for (let at = entry.parent; at?.isInvalid; at = at.parent) this.table.setStatus(at.id, Status.invalid, false)
  }

  #setInvalidFrom({ id: root }: HeaderEntry, invalid: boolean): void {
    const { table } = this
    // Parents come before their children, so one pass finds every descendant.
    const inBranch = new Uint8Array(table.count - root)
    for (let id = root; id < table.count; id++) {
      if (id !== root && inBranch[table.read(id, Field.parent) - root] !== 1) continue
      inBranch[id - root] = 1
      table.setStatus(id, Status.invalid, invalid)
    }
  }

  forgetAbove(height: number): void {
    for (let id = 1; id < this.table.count; id++) {
      if (this.table.height(id) <= height) continue
      this.table.clearBlock(id)
      this.table.setStatus(id, Status.forgotten, true)
    }
  }

  /** The headers that nothing builds on. */
  leaves(): HeaderEntry[] {
    const { table } = this
    const hasChild = new Uint8Array(table.count)
    const leaves: HeaderEntry[] = []
    for (let id = table.count - 1; id >= 0; id--) {
      if (table.has(id, Status.forgotten)) continue
      if (!hasChild[id]) leaves.push(table.entry(id))
      hasChild[table.read(id, Field.parent)] = 1
    }
    return leaves
  }
}

/** Hashes from `entry` back to genesis: the latest one by one, and then at doubling distances. */
export function locatorOf(entry: HeaderEntry): Hash[] {
  const hashes = [entry.hash]
  for (let at = entry, step = 1; at.height > 0; step *= hashes.length > 11 ? 2 : 1) {
    at = at.ancestor(Math.max(at.height - step, 0))!
    hashes.push(at.hash)
  }
  return hashes
}

/** The last block that both share. */
export function forkPoint(a: HeaderEntry, b: HeaderEntry): HeaderEntry {
  return a.ancestor(
    lastHeightWhere(Math.min(a.height, b.height), (height) => a.ancestor(height) === b.ancestor(height))
  )!
}

/** The highest height up to `top` at which `holds` does, for a condition that holds from 0 up to some height. */
export function lastHeightWhere(top: number, holds: (height: number) => boolean): number {
  if (holds(top)) return top
  let [low, high] = [0, top]
  while (high - low > 1) {
    const middle = (low + high) >> 1
    if (holds(middle)) low = middle
    else high = middle
  }
  return low
}

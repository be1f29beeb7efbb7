// The scripts that a coin pass looks for. Where blocks are missing, nothing leads from one used address to the next, so
// it looks far past the watched ones. Those are derived for the pass alone, and never stored.
import { timeSlicer } from '../../primitives/time-slice.ts'
import type { Account } from '../ledger/account.ts'
import { LOOKAHEAD, type Accounts } from '../ledger/accounts.ts'
import type { Reach } from '../store/layout.ts'

export const USUAL_DEPTH = 20_000
/** For all the chains in use together: about 100 MiB, and a minute's work. */
const MOST_SCRIPTS = 1_000_000
/** Into accounts that have never been paid: the next two, and the others. Finding one then needs no second pass. */
const NEAR_DEPTH = 2 * LOOKAHEAD
const FAR_DEPTH = 100

/** The deepest that a pass can look. */
export function greatestDepth({ inUse }: Accounts): number {
  const chains = inUse.filter(({ size }) => size === Infinity).length
  return chains === 0 ? 0 : Math.floor(MOST_SCRIPTS / chains / LOOKAHEAD) * LOOKAHEAD
}

/** With a `depth`, that many past the last used address of each chain in use. */
export function planReach(accounts: Accounts, depth: number | undefined): Reach {
  const reachOf = (account: Account): number => {
    const watched = account.places.length
    if (depth === undefined || account.size < Infinity) return watched
    if (account.isInUse) return Math.max(watched, account.next + depth)
    if (accounts.discoveryStart === undefined) return watched
    const distance = accounts.distanceOf(account)
    if (account.record.form) return Math.max(watched, distance <= 1 ? LOOKAHEAD : FAR_DEPTH)
    return Math.max(watched, distance <= 2 ? NEAR_DEPTH : FAR_DEPTH)
  }
  return Object.fromEntries(accounts.all.map((account) => [account.id, reachOf(account)]))
}

export class Probe {
  readonly reach: Reach
  readonly scripts: Buffer[] = []
  /** In the order of `scripts`. */
  readonly #runs: { account: Account; start: number }[] = []

  private constructor(reach: Reach) {
    this.reach = reach
  }

  static async derive(
    { all }: Accounts,
    reach: Reach,
    { signal, onProgress }: { signal: AbortSignal; onProgress(fraction: number): void }
  ): Promise<Probe> {
    const probe = new Probe(reach)
    const total = Object.values(reach).reduce((sum, count) => sum + count, 0)
    const pause = timeSlicer()
    for (const account of all) {
      probe.#runs.push({ account, start: probe.scripts.length })
      for (let index = 0; index < (reach[account.id] ?? 0); index++) {
        const watched = account.places[index]
        probe.scripts.push(watched?.script ?? account.descriptor.script(index))
        if (watched) continue
        if (index % LOOKAHEAD === 0) onProgress(probe.scripts.length / total)
        await pause()
        signal.throwIfAborted()
      }
    }
    return probe
  }

  /** Where each of these scripts comes from, by its `latin1` text. */
  locate(scripts: readonly Buffer[]): Map<string, { account: Account; index: number }> {
    const places = new Map<string, { account: Account; index: number }>()
    if (scripts.length === 0) return places
    const wanted = new Set(scripts.map((script) => script.toString('latin1')))
    const lastBytes = new Set(scripts.map(tailOf))
    this.scripts.forEach((script, at) => {
      if (!lastBytes.has(tailOf(script)) || !wanted.has(script.toString('latin1'))) return
      const { account, start } = this.#runs.findLast((run) => run.start <= at)!
      places.set(script.toString('latin1'), { account, index: at - start })
    })
    return places
  }
}

/** From inside the hash or key that a script ends with. It spares making a string of nearly every script. */
const tailOf = (script: Buffer): number => (script.length < 8 ? 0 : script.readUIntLE(script.length - 8, 3))

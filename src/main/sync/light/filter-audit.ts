import { messageOf } from '../../../shared/errors.ts'
import type { Chain } from '../../chain/chain.ts'
import type { Log } from '../../primitives/log.ts'
import type { Claim, FilterClaims } from './filter-claims.ts'
import type { FilterVersion } from './filter-downloads.ts'
import type { FilterSurvey } from './filter-survey.ts'
import { requestReport, type Run } from './requests.ts'
import type { Server } from './server.ts'
import type { Servers } from './servers.ts'

/** What this many peers have reported is not asked again. */
const ENOUGH_WITNESSES = 3

interface AuditParts {
  chain: Chain
  servers: Servers
  survey: FilterSurvey
  claims: FilterClaims
  log: Log
  /** Filters from this height on were contradicted, and should be scanned again. */
  onDoubt(height: number): void
}

/**
 * A scan waits for no second opinion, or one peer could never be enough. So a liar that answers first, or alone, is
 * believed for a while: each peer that comes later is asked for the same filter headers.
 */
export class FilterAudit {
  readonly #parts: AuditParts
  readonly #asking = new Set<Server>()
  #isClosed = false

  constructor(parts: AuditParts) {
    this.#parts = parts
    parts.servers.on('change', this.#review)
  }

  /** Call it before a wallet moves past the run. */
  async record(run: Run, versions: readonly FilterVersion[]): Promise<void> {
    const reports = versions.flatMap((version) => version.reports)
    const witnesses = [...new Set(reports.map(({ server }) => server.peer.address))]
    if (witnesses.length >= ENOUGH_WITNESSES || this.#isClosed) return
    const accounts = [...new Map(reports.map(({ previous, header }) => [header, { previous, header }])).values()]
    this.#parts.claims.add({ from: run[0]!.height, stop: run.at(-1)!.hash, accounts, witnesses })
    await this.#parts.claims.save()
    this.#review()
  }

  async close(): Promise<void> {
    this.#isClosed = true
    this.#parts.servers.off('change', this.#review)
    await this.#save()
  }

  readonly #review = (): void => {
    for (const server of this.#parts.servers.offering('filters'))
      if (!this.#asking.has(server)) void this.#question(server)
  }

  async #question(server: Server): Promise<void> {
    const { chain, claims, servers, survey, log } = this.#parts
    const { address } = server.peer
    let doubt = Infinity
    let hasAsked = false
    this.#asking.add(server)
    for (let claim; (claim = this.#nextClaim(server)); hasAsked = true) {
      const stop = chain.entry(claim.stop)!
      const report = chain.contains(stop) ? await requestReport(server, [stop]) : undefined
      if (server.peer.isClosed || servers.isLiar(server) || this.#isClosed) break
      if (!claim.accounts.some(({ header }) => header === report?.header)) {
        doubt = Math.min(doubt, claim.from)
        claims.remove(claim)
      } else if (claim.witnesses.push(address) >= ENOUGH_WITNESSES) claims.remove(claim)
    }
    this.#asking.delete(server)
    if (this.#isClosed) return
    if (doubt < Infinity) {
      log.warn(`${address} does not confirm the block filters from height ${doubt} on. Scanning them again.`)
      survey.dissenters.add(server)
      this.#parts.onDoubt(doubt)
    }
    if (hasAsked) await this.#save()
  }

  /** One that this peer has not spoken on, and could. Those that a reorganisation made void are forgotten. */
  #nextClaim(server: Server): Claim | undefined {
    const { chain, claims, servers } = this.#parts
    return claims.all.find((claim) => {
      const stop = claim.witnesses.includes(server.peer.address) ? undefined : chain.entry(claim.stop)
      if (!stop) return false
      const fork = chain.findFork(stop)
      if (fork.height >= claim.from) return servers.offering('filters', fork).includes(server)
      claims.remove(claim)
      return false
    })
  }

  async #save(): Promise<void> {
    await this.#parts.claims.save().catch((error: unknown) => this.#parts.log.warn(messageOf(error)))
  }
}

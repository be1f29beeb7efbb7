import { networkInterfaces } from 'node:os'
import type { Clock } from '../primitives/clock.ts'
import type { Peer } from './peer.ts'

/** Between two looks. Less may be a busy moment, or the clock being trimmed. */
const LEAST_JUMP_MS = 20_000
const LOOKS_PER_SURVEY = 6

/** This machine's addresses on its networks. */
export function systemAddresses(): string[] {
  try {
    const all = Object.values(networkInterfaces()).flatMap((addresses) => addresses ?? [])
    return all.filter(({ internal }) => !internal).map(({ address }) => address)
  } catch {
    // Some sandboxes forbid the question.
    return []
  }
}

/** Notices that the machine has slept or moved to another network. Sockets die of both, and take minutes to say so. */
export class ChangeWatch {
  readonly #clock: Clock
  readonly #addresses: () => string[]
  #lookedAt: number
  #survey: string
  #looks = 0

  constructor(clock: Clock, addresses: () => string[] = systemAddresses) {
    this.#clock = clock
    this.#addresses = addresses
    this.#lookedAt = clock.nowMs()
    this.#survey = this.#takeSurvey()
  }

  /** To be called at each tick. Gives what has changed since the last, if anything. */
  look(peers: readonly Peer[]): string | undefined {
    const jumpMs = this.#clock.nowMs() - this.#lookedAt
    this.#lookedAt += jumpMs
    const hasJumped = Math.abs(jumpMs) >= LEAST_JUMP_MS
    const before = this.#survey
    if (hasJumped || ++this.#looks % LOOKS_PER_SURVEY === 0) this.#survey = this.#takeSurvey()
    if (hasJumped) return `The time has jumped by ${Math.round(jumpMs / 1000)} s`
    if (before !== this.#survey) return 'The network has changed'
    const outbound = peers.filter(({ inbound }) => !inbound)
    return outbound.length > 0 && outbound.every(({ isSilent }) => isSilent) ? 'No peer answers' : undefined
  }

  #takeSurvey(): string {
    return this.#addresses().sort().join()
  }
}

import { randomInt } from 'node:crypto'
import { messageOf } from '../../../shared/errors.ts'
import type { AddressBook } from '../addresses/address-book.ts'
import type { LocalNode } from '../handshake.ts'
import { sample } from '../random.ts'
import type { Switchboard } from '../switchboard.ts'
import { parseHost } from '../wire/host.ts'
import { Service } from '../wire/services.ts'
import type { Router } from './router.ts'

/** So that no one seed decides whom a new node meets. */
const ADDRESSES_PER_SEED = 32
const SEEDS_AT_ONCE = 3
const MOST_DOUBLINGS = 5
/** A round that brings nothing is first repeated after this share of the usual wait. */
const FIRST_RETRY = 1 / 8
const DAY = 24 * 60 * 60

/** The DNS seeds. Asking tells them of us, so they are asked only when the address book is empty or fails. */
export class Seeds {
  /** Why the last round brought no address. */
  failure: string | undefined
  readonly #node: LocalNode
  readonly #book: AddressBook
  readonly #router: Router
  readonly #switchboard: Switchboard
  #lonelyMs = 0
  /** Rounds in a row that brought addresses, and that brought none. */
  #rounds = { answered: 0, failed: 0 }
  #isAsking = false

  constructor(node: LocalNode, book: AddressBook, router: Router, switchboard: Switchboard) {
    this.#node = node
    this.#book = book
    this.#router = router
    this.#switchboard = switchboard
  }

  /** `services` are those wanted of peers; undefined says that there are enough. */
  tick(services: bigint | undefined): void {
    if (services === undefined) return this.reset()
    this.#lonelyMs += this.#node.timing.tick
    if (!this.#isAsking && this.#lonelyMs >= this.#wait) void this.#askSome(services)
  }

  reset(): void {
    this.#lonelyMs = 0
    this.#rounds = { answered: 0, failed: 0 }
  }

  /** Only seeds that answer need sparing. When none does, it is most likely we who are offline. */
  get #wait(): number {
    const { seedDelay, seedRetry } = this.#node.timing
    const { answered, failed } = this.#rounds
    if (failed > 0) return seedRetry * Math.min(1, FIRST_RETRY * 2 ** (failed - 1))
    if (answered > 0) return seedRetry * 2 ** (this.#book.size === 0 ? 0 : Math.min(answered - 1, MOST_DOUBLINGS))
    return this.#book.size === 0 ? 0 : seedDelay
  }

  async #askSome(services: bigint): Promise<void> {
    const rounds = this.#rounds
    const seeds = sample(this.#node.network.dnsSeeds, this.#book.size === 0 ? Infinity : SEEDS_AT_ONCE)
    this.#lonelyMs = 0
    this.#isAsking = true
    const results = await Promise.allSettled(seeds.map((seed) => this.#ask(seed, services)))
    this.#isAsking = false
    const reasons = results.flatMap((result) => (result.status === 'rejected' ? [messageOf(result.reason)] : []))
    const hasFailed = reasons.length === seeds.length
    if (!hasFailed) rounds.answered++
    rounds.failed = hasFailed ? rounds.failed + 1 : 0
    this.failure = hasFailed && seeds.length > 0 ? `No DNS seed answered: ${reasons[0]}` : undefined
    if (this.failure) this.#node.log[rounds.failed === 1 ? 'warn' : 'debug'](this.failure)
  }

  async #ask(name: string, wanted: bigint): Promise<void> {
    const { network, clock, log } = this.#node
    // Without the last dot, a resolver also tries the name under the local network's own domains.
    const seed = parseHost(name) || name.endsWith('.') ? name : `${name}.`
    // Seeds answer `xFLAGS.name` with nodes that have those services.
    const hosts = await this.#router.resolve(`x${wanted.toString(16)}.${seed}`).catch(() => [])
    // Whether they speak BIP324 is not known, and trying costs little.
    const services = wanted | Service.P2P_V2
    for (const host of sample(hosts, ADDRESSES_PER_SEED))
      this.#book.add({ host, port: network.port, services, time: clock.now() - randomInt(3 * DAY, 7 * DAY) }, name)
    if (hosts.length > 0) log.info(`The seed ${name} gave ${hosts.length} addresses`)
    else await this.#fetchFrom(seed)
  }

  /** Behind a proxy, or where a seed cannot filter, its name is called as a node and that node is asked instead. */
  async #fetchFrom(seed: string): Promise<void> {
    const { network, timing } = this.#node
    const peer = await this.#switchboard.call({ host: seed, port: network.port }, { type: 'addr-fetch', v2: true })
    const timer = setTimeout(() => peer.drop('The seed gave no addresses in time'), timing.addressFetch)
    await peer.closed()
    clearTimeout(timer)
  }
}

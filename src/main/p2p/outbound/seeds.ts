import { randomInt } from 'node:crypto'
import { messageOf } from '../../../shared/errors.ts'
import type { AddressBook } from '../addresses/address-book.ts'
import type { LocalNode } from '../handshake.ts'
import { sample } from '../random.ts'
import type { Switchboard } from '../switchboard.ts'
import { Service } from '../wire/services.ts'
import type { Router } from './router.ts'

/** So that no one seed decides whom a new node meets. */
const ADDRESSES_PER_SEED = 32
const SEEDS_AT_ONCE = 3
const MOST_DOUBLINGS = 5
const DAY = 24 * 60 * 60

/** The DNS seeds. Asking tells them of us, so they are asked only when the address book is empty or fails. */
export class Seeds {
  readonly #node: LocalNode
  readonly #book: AddressBook
  readonly #router: Router
  readonly #switchboard: Switchboard
  #lonelyMs = 0
  #rounds = 0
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
    if (this.#isAsking) return
    const { timing, network } = this.#node
    const isEmpty = this.#book.size === 0
    const firstWait = isEmpty ? 0 : timing.seedDelay
    const wait = this.#rounds === 0 ? firstWait : timing.seedRetry * 2 ** Math.min(this.#rounds - 1, MOST_DOUBLINGS)
    if ((this.#lonelyMs += timing.tick) < wait) return
    this.#lonelyMs = 0
    this.#rounds++
    this.#isAsking = true
    const seeds = sample(network.dnsSeeds, isEmpty ? Infinity : SEEDS_AT_ONCE)
    void Promise.all(seeds.map((seed) => this.#ask(seed, services))).then(() => (this.#isAsking = false))
  }

  reset(): void {
    this.#lonelyMs = this.#rounds = 0
  }

  async #ask(seed: string, wanted: bigint): Promise<void> {
    const { network, clock, log } = this.#node
    // Seeds answer `xFLAGS.name` with nodes that have those services.
    const hosts = await this.#router.resolve(`x${wanted.toString(16)}.${seed}`).catch(() => [])
    // Whether they speak BIP324 is not known, and trying costs little.
    const services = wanted | Service.P2P_V2
    for (const host of sample(hosts, ADDRESSES_PER_SEED))
      this.#book.add({ host, port: network.port, services, time: clock.now() - randomInt(3 * DAY, 7 * DAY) }, seed)
    if (hosts.length > 0) return log.info(`The seed ${seed} gave ${hosts.length} addresses`)
    await this.#fetchFrom(seed).catch((error: unknown) => log.info(`The seed ${seed} failed: ${messageOf(error)}`))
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

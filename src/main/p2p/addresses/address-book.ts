// Addresses that we have heard of, and addresses that have worked, in two tables of buckets. A secret decides each
// address's slot, in such a way that one source reaches 64 of the 1,024 "heard" buckets, and one network group 8 of
// the 256 "tried" ones (Heilman and others, "Eclipse Attacks on Bitcoin's Peer-to-Peer Network", 2015).
import { randomBytes, randomInt } from 'node:crypto'
import type { Clock } from '../../primitives/clock.ts'
import { formatEndpoint } from '../endpoint.ts'
import { keyedNumber, sample } from '../random.ts'
import type { Endpoint, TimedAddress } from '../wire/address-codecs.ts'
import { BUCKET_SIZE, BucketTable } from './bucket-table.ts'
import { isRoutable, networkGroup } from './groups.ts'

const HEARD = { buckets: 1024, perSource: 64 }
const TRIED = { buckets: 256, perGroup: 8 }
const HOUR = 60 * 60
const DAY = 24 * HOUR
const SHARED_FRACTION = 0.23

export interface KnownAddress extends TimedAddress {
  /** The network group that told us. */
  source: string
  isTried: boolean
  slot: number
  failures: number
  lastAttempt: number
  lastSuccess: number
}

export interface StoredBook {
  secret: string
  addresses: (Omit<KnownAddress, 'services'> & { services: string })[]
}

export class AddressBook {
  readonly #clock: Clock
  readonly #secret: string
  readonly #known = new Map<string, KnownAddress>()
  readonly #heard = new BucketTable<KnownAddress>()
  readonly #tried = new BucketTable<KnownAddress>()

  constructor(clock: Clock, stored: StoredBook = { secret: randomBytes(32).toString('hex'), addresses: [] }) {
    this.#clock = clock
    this.#secret = stored.secret
    for (const address of stored.addresses) {
      const { host, port, time, slot, failures, lastAttempt, lastSuccess } = address
      if (typeof host !== 'string' || ![port, time, slot, failures, lastAttempt, lastSuccess].every(Number.isInteger))
        throw new Error('an address is incomplete')
      this.#insert({ ...address, services: BigInt.asUintN(64, BigInt(address.services)) })
    }
  }

  get size(): number {
    return this.#known.size
  }

  get useful(): Readonly<KnownAddress>[] {
    return [...this.#known.values()].filter((address) => !this.#isWorthless(address))
  }

  get(endpoint: Endpoint): Readonly<KnownAddress> | undefined {
    return this.#known.get(formatEndpoint(endpoint))
  }

  /** `source` is the host or seed that told us. It never displaces an address that is still of use. */
  add({ host, port, services, time }: TimedAddress, source: string): void {
    if (port === 0 || !isRoutable(host)) return
    // Hearsay counts as two hours older than it claims, so that gossip alone cannot keep a dead address fresh.
    const heardAt = Math.max(0, source === host ? time : time - 2 * HOUR)
    const known = this.#known.get(formatEndpoint({ host, port }))
    if (known) {
      known.time = Math.max(known.time, heardAt)
      if (known.lastSuccess === 0) known.services |= services
      return
    }
    const history = { isTried: false, failures: 0, lastAttempt: 0, lastSuccess: 0 }
    const address = { host, port, services, time: heardAt, source: networkGroup(source), slot: 0, ...history }
    address.slot = this.#heardSlot(address)
    const occupant = this.#heard.get(address.slot)
    if (!occupant || this.#isWorthless(occupant)) this.#insert(address)
  }

  markAttempt(endpoint: Endpoint): void {
    this.#update(endpoint, (known) => (known.lastAttempt = this.#clock.now()))
  }

  markFailure(endpoint: Endpoint): void {
    this.#update(endpoint, (known) => known.failures++)
  }

  setServices(endpoint: Endpoint, services: bigint): void {
    this.#update(endpoint, (known) => (known.services = services))
  }

  /** `time` is what we pass on to others, so it is kept apart from success: it would show whom we are connected to. */
  markSeen(endpoint: Endpoint): void {
    this.#update(endpoint, (known) => (known.time = this.#clock.now()))
  }

  /** Moves the address to the tried table, unless its slot there holds one that still works. */
  markSuccess(endpoint: Endpoint): void {
    this.#update(endpoint, (known) => {
      known.failures = 0
      known.lastSuccess = this.#clock.now()
      if (known.isTried) return
      const slot = this.#triedSlot(known)
      const occupant = this.#tried.get(slot)
      if (occupant && occupant.failures === 0 && known.lastSuccess - occupant.lastSuccess < 7 * DAY) return
      this.#insert({ ...known, isTried: true, slot })
      if (occupant) this.#insert({ ...occupant, isTried: false, slot: this.#heardSlot(occupant) })
    })
  }

  /** From either table with equal odds; each failure makes an address a third less likely. */
  draw({ untried = false } = {}): Readonly<KnownAddress> | undefined {
    const [first, second] = untried || randomInt(2) === 0 ? [this.#heard, this.#tried] : [this.#tried, this.#heard]
    for (let leniency = 1; ; leniency *= 1.2) {
      const address = first.draw() ?? (untried ? undefined : second.draw())
      if (!address || Math.random() < leniency * (2 / 3) ** Math.min(address.failures, 8)) return address
    }
  }

  /** A random part of the book, to answer `getaddr` with. */
  share(most: number): TimedAddress[] {
    const chosen = sample(this.useful, Math.min(most, Math.ceil(this.size * SHARED_FRACTION)))
    return chosen.map(({ host, port, services, time }) => ({ host, port, services, time }))
  }

  toStored(): StoredBook {
    const addresses = [...this.#known.values()].map((address) => ({ ...address, services: String(address.services) }))
    return { secret: this.#secret, addresses }
  }

  #isWorthless({ time, failures, lastAttempt, lastSuccess }: KnownAddress): boolean {
    const now = this.#clock.now()
    if (now - lastAttempt < 60) return false
    if (now - Math.max(time, lastSuccess) > 30 * DAY) return true
    return lastSuccess === 0 ? failures >= 3 : failures >= 10 && now - lastSuccess > 7 * DAY
  }

  #update(endpoint: Endpoint, change: (known: KnownAddress) => unknown): void {
    const known = this.#known.get(formatEndpoint(endpoint))
    if (known) change(known)
  }

  /** Replaces the slot's occupant, and any earlier record of the same address. */
  #insert(address: KnownAddress): void {
    const key = formatEndpoint(address)
    const tableOf = ({ isTried }: KnownAddress): BucketTable<KnownAddress> => (isTried ? this.#tried : this.#heard)
    for (const old of [this.#known.get(key), tableOf(address).get(address.slot)]) {
      if (!old) continue
      tableOf(old).delete(old.slot)
      this.#known.delete(formatEndpoint(old))
    }
    tableOf(address).set(address.slot, address)
    this.#known.set(key, address)
  }

  #heardSlot(address: KnownAddress): number {
    const choice = keyedNumber(this.#secret, networkGroup(address.host), address.source) % HEARD.perSource
    return this.#slotIn(keyedNumber(this.#secret, 'heard', address.source, choice) % HEARD.buckets, address)
  }

  #triedSlot(address: KnownAddress): number {
    const choice = keyedNumber(this.#secret, formatEndpoint(address)) % TRIED.perGroup
    return this.#slotIn(keyedNumber(this.#secret, 'tried', networkGroup(address.host), choice) % TRIED.buckets, address)
  }

  #slotIn(bucket: number, address: Endpoint): number {
    return bucket * BUCKET_SIZE + (keyedNumber(this.#secret, bucket, formatEndpoint(address)) % BUCKET_SIZE)
  }
}

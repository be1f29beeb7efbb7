import { EventEmitter } from 'node:events'
import { CodedError } from '../../../shared/errors.ts'
import type { Clock } from '../../primitives/clock.ts'
import type { Log } from '../../primitives/log.ts'
import { StoredJson } from '../stored-json.ts'
import { parseHost } from '../wire/host.ts'
import { Subnet } from './subnet.ts'

const DAY = 24 * 60 * 60
const MAX_BANS = 50_000
const MAX_DISCOURAGED = 10_000

export interface Ban {
  subnet: Subnet
  /** Unix seconds. */
  created: number
  until: number
}

class BanError extends CodedError<'bad-subnet' | 'already-banned' | 'not-banned' | 'too-many-bans'> {}

function parseSubnet(text: string): Subnet {
  const subnet = Subnet.parse(text)
  if (!subnet) throw new BanError('bad-subnet', 'That is neither an address nor a subnet')
  return subnet
}

/** The user's bans, which are stored, and the hosts that misbehaved lately, which are only avoided. */
export class BanList extends EventEmitter<{ change: [] }> {
  readonly #bans = new Map<string, Ban>()
  readonly #discouragedUntil = new Map<string, number>()
  readonly #file: StoredJson
  readonly #clock: Clock
  readonly #usualSeconds: number

  private constructor(file: StoredJson, clock: Clock, usualSeconds: number) {
    super()
    this.#file = file
    this.#clock = clock
    this.#usualSeconds = usualSeconds
  }

  static async open(directory: string | undefined, clock: Clock, log: Log, usualSeconds = DAY): Promise<BanList> {
    const list = new BanList(new StoredJson(directory, 'bans.json', log), clock, usualSeconds)
    const stored = await list.#file.read(({ bans }) =>
      (bans as { subnet: string; created: number; until: number }[]).map(({ subnet, created, until }) => {
        if (![created, until].every(Number.isFinite)) throw new Error(`the ban of ${subnet} has no times`)
        return { subnet: parseSubnet(subnet), created, until }
      })
    )
    for (const ban of stored ?? []) list.#bans.set(String(ban.subnet), ban)
    return list
  }

  list(): Ban[] {
    const now = this.#clock.now()
    for (const [key, { until }] of this.#bans) if (until <= now) this.#bans.delete(key)
    return [...this.#bans.values()]
  }

  has(host: string): boolean {
    if (this.#bans.size === 0) return false
    const parsed = parseHost(host)
    return this.list().some(({ subnet }) => subnet.contains(parsed))
  }

  /** `text` is an address or a subnet. Resolves once the ban is on disk. */
  async add(text: string, until: number = this.#clock.now() + this.#usualSeconds): Promise<void> {
    const subnet = parseSubnet(text)
    if (this.list().length >= MAX_BANS) throw new BanError('too-many-bans', `There are already ${MAX_BANS} bans`)
    if (this.#bans.has(String(subnet)) || this.has(text))
      throw new BanError('already-banned', `${subnet} is already banned`)
    this.#bans.set(String(subnet), { subnet, created: this.#clock.now(), until })
    await this.#changed()
  }

  async remove(text: string): Promise<void> {
    const subnet = parseSubnet(text)
    if (!this.#bans.delete(String(subnet))) throw new BanError('not-banned', `${subnet} is not banned`)
    await this.#changed()
  }

  async clear(): Promise<void> {
    this.#bans.clear()
    this.#discouragedUntil.clear()
    await this.#changed()
  }

  discourage(host: string): void {
    const hosts = this.#discouragedUntil
    hosts.delete(host)
    hosts.set(host, this.#clock.now() + DAY)
    if (hosts.size > MAX_DISCOURAGED) hosts.delete(hosts.keys().next().value!)
  }

  isDiscouraged(host: string): boolean {
    return (this.#discouragedUntil.get(host) ?? 0) > this.#clock.now()
  }

  /** Whether the host is neither to be called nor recommended. */
  shuns(host: string): boolean {
    return this.isDiscouraged(host) || this.has(host)
  }

  #changed(): Promise<void> {
    this.emit('change')
    return this.#file.write(() => ({ bans: this.list().map((ban) => ({ ...ban, subnet: String(ban.subnet) })) }))
  }
}

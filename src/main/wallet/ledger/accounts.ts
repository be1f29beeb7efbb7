import { setImmediate as nextTurn } from 'node:timers/promises'
import type { AddressType } from '../../../shared/contract/wallet-types.ts'
import { Lock } from '../../chain/lock.ts'
import type { Network } from '../../primitives/network.ts'
import { WalletError } from '../errors.ts'
import { earliestBirthday, type AccountRecord } from '../store/key-file.ts'
import type { Changes, Entries } from '../store/layout.ts'
import { Account, MIXING, type Place } from './account.ts'
import { Sieve, wordAt } from './sieve.ts'

/** Unused addresses watched beyond the last one given out or paid. */
export const LOOKAHEAD = 1000
/** Scripts are derived and stored this many at a time, with a pause between. */
export const BATCH = 100
/** A restore looks fully into the account after the last used one, and a batch deep into this many after it. */
const FAR_ACCOUNTS = 9
/** Of a less usual form, it looks a batch deep into this many after the last used one. */
const FAR_OTHER_ACCOUNTS = 2
const TYPES_BY_PREFERENCE: readonly AddressType[] = ['bech32', 'bech32m', 'p2sh-segwit', 'legacy']

/** Four bytes from inside the hash or key that a script ends with. */
const sample = (bytes: Uint8Array, start: number, end: number): number =>
  end - start < 8 ? end - start : wordAt(bytes, end - 8)

const knowledge = ({ account }: Place): number => account.record.held.length * 2 + Number(account.descriptor.isSolvable)

/** A wallet's descriptors, and the window of scripts that it watches in each. */
export class Accounts {
  readonly all: Account[] = []
  /** Whether the seed came from another wallet, which may know only the types and accounts that it has used. */
  isSeedShared = false
  /** Changes whenever the watched scripts do. */
  revision = 0
  readonly #network: Network
  readonly #journal: Changes
  readonly #places = new Map<string, Place>()
  readonly #byId = new Map<string, Account>()
  readonly #sieve = new Sieve()
  readonly #growth = new Lock()
  #discoveryStart: number | undefined
  /** By form. */
  readonly #lastUsed = new Map<string | undefined, number>([[undefined, 0]])
  #isShort = true
  #scripts: { revision: number; list: Buffer[] } | undefined

  constructor(records: readonly AccountRecord[], network: Network, journal: Changes, entries: Entries) {
    this.#network = network
    this.#journal = journal
    this.#discoveryStart = entries.get('discovery')
    this.setRecords(records)
    const batches = new Map(entries.under('scripts/'))
    for (const account of this.all) {
      this.#setNext(account, entries.get(`next/${account.id}`) ?? 0)
      account.foreign = entries.get(`foreign/${account.id}`) ?? 0
      for (let batch; (batch = batches.get(`${account.id}/${account.places.length}`));)
        this.#watchBatch(account, Buffer.from(batch, 'base64'))
      account.storedCount = account.places.length
    }
  }

  /** Takes the key file's list, which only ever grows. */
  setRecords(records: readonly AccountRecord[]): void {
    const byKey = new Map<string, Account>()
    records.forEach((record, i) => {
      const account = (this.all[i] ??= new Account(record, this.#network))
      account.record = record
      this.#byId.set(account.id, account)
      for (const place of account.places) this.#index(place)
      if (!account.isRanged) return
      const key = (record.children && record.form) || record.descriptor.replace(/\/[01]\/\*|#.*/g, '')
      account.twin = byKey.get(key)
      if (account.twin) account.twin.twin = account
      byKey.set(key, account)
    })
    this.#isShort = true
  }

  get inUse(): Account[] {
    return this.all.filter((account) => account.isInUse)
  }

  /** A time before the first payment to any of them. */
  get birthday(): number {
    return earliestBirthday(this.all.map(({ record }) => record))
  }

  byId(id: string): Account | undefined {
    return this.#byId.get(id)
  }

  find(script: Buffer): Place | undefined {
    return this.findIn(script, 0, script.length)
  }

  /** The hot path: it allocates nothing for a foreign script. */
  findIn(buffer: Buffer, start: number, end: number): Place | undefined {
    if (!this.#sieve.mayHave(sample(buffer, start, end))) return undefined
    return this.#places.get(buffer.toString('latin1', start, end))
  }

  scripts(): readonly Buffer[] {
    if (this.#scripts?.revision !== this.revision)
      this.#scripts = { revision: this.revision, list: Array.from(this.#places.values(), (place) => place.script) }
    return this.#scripts.list
  }

  /** Where two descriptors give one script, the one that knows more about it wins. */
  #index(place: Place): void {
    const key = place.script.toString('latin1')
    const rival = this.#places.get(key)
    if (!rival || (rival !== place && knowledge(place) > knowledge(rival))) this.#places.set(key, place)
    this.#sieve.add(sample(place.script, 0, place.script.length))
  }

  /** All of one descriptor's scripts have the same length. */
  #watchBatch(account: Account, batch: Buffer): void {
    const size = account.isRanged ? batch.length / BATCH : batch.length
    for (let at = 0; at < batch.length; at += size) {
      const place = { account, index: account.places.length, script: batch.subarray(at, at + size) }
      account.places.push(place)
      this.#index(place)
    }
  }

  /** How many account numbers it lies past the last one in use. */
  distanceOf(account: Account): number {
    return account.isInUse ? 0 : account.record.candidate! - (this.#lastUsed.get(account.record.form) ?? -1)
  }

  /** How many of its scripts should be watched. */
  wanted(account: Account): number {
    if (!account.isRanged) return 1
    const { form, children, rangeEnd = 0 } = account.record
    const ahead = this.distanceOf(account)
    if (!account.isInUse && (this.#discoveryStart === undefined || ahead > (form ? FAR_OTHER_ACCOUNTS : FAR_ACCOUNTS)))
      return 0
    if (children) return account.size
    const isShallow = !account.isInUse && (ahead > 1 || form !== undefined)
    return isShallow ? BATCH : Math.max(account.next + LOOKAHEAD, rangeEnd)
  }

  /** Whether `grow` has work to do. Until then, payments could be missed. */
  get isShort(): boolean {
    return this.#isShort
  }

  #missing(account: Account): number {
    return Math.max(0, this.wanted(account) - account.places.length)
  }

  /** Derives what the windows lack, a batch at a time. `only` limits it to some accounts. */
  grow(
    options: { signal?: AbortSignal; onProgress?(fraction: number): void; only?: readonly Account[] } = {}
  ): Promise<void> {
    const { signal, onProgress, only = this.all } = options
    return this.#growth.run(async () => {
      const total = only.reduce((sum, account) => sum + this.#missing(account), 0)
      let done = 0
      for (const account of only) {
        // A full window gets one batch more, so that the first payments do not make it grow again.
        const spare = account.isRanged && this.#missing(account) > 0 && this.wanted(account) > BATCH ? 1 : 0
        while (account.places.length < Math.min(account.size, this.wanted(account) + spare)) {
          signal?.throwIfAborted()
          const before = done
          done += this.#deriveBatch(account)
          if (Math.floor(done / BATCH) === Math.floor(before / BATCH)) continue
          onProgress?.(Math.min(1, done / total))
          await nextTurn()
        }
      }
      this.#isShort = this.all.some((account) => this.#missing(account) > 0)
    })
  }

  #deriveBatch(account: Account): number {
    const from = account.places.length
    const scripts = Array.from({ length: account.isRanged ? BATCH : 1 }, (_, i) => account.descriptor.script(from + i))
    const batch = Buffer.concat(scripts)
    this.#watchBatch(account, batch)
    this.#journal.put(`scripts/${account.id}/${from}`, batch.toString('base64'))
    this.revision++
    return scripts.length
  }

  #setNext(account: Account, next: number): void {
    account.next = next
    const { form, candidate = 0 } = account.record
    if (next > 0) this.#lastUsed.set(form, Math.max(this.#lastUsed.get(form) ?? 0, candidate))
  }

  /** Notes that an index has been given out or paid. */
  markUsed({ account, index }: Pick<Place, 'account' | 'index'>): void {
    if (index < account.next) return
    const affected = account.isInUse ? [account] : this.all
    this.#setNext(account, index + 1)
    this.#journal.put(`next/${account.id}`, account.next)
    this.#isShort ||= affected.some((other) => this.#missing(other) > 0)
  }

  /** Notes that another wallet may have given out every index below `next`. */
  passOver(account: Account, next: number): void {
    if (next <= account.foreign) return
    this.#journal.put(`foreign/${account.id}`, (account.foreign = next))
    this.markUsed({ account, index: next - 1 })
  }

  /** Since when the accounts that have never been paid are watched too, if they are. */
  get discoveryStart(): number | undefined {
    return this.#discoveryStart
  }

  startDiscovery(time: number): void {
    this.#journal.put('discovery', (this.#discoveryStart = time))
    this.#isShort = true
  }

  endDiscovery(): void {
    this.#journal.put('discovery', (this.#discoveryStart = undefined))
    for (const account of this.all.filter((other) => !other.isInUse)) {
      for (let from = 0; from < account.places.length; from += BATCH)
        this.#journal.put(`scripts/${account.id}/${from}`, undefined)
      account.places = []
    }
    this.#places.clear()
    for (const account of this.all) for (const place of account.places) this.#index(place)
    this.revision++
  }

  /** Where new addresses come from, the default first. A bare public key's default is the type that has been paid. */
  sources(isChange: boolean): Account[] {
    const isGuess = (account: Account): boolean => account.record.held.length === 0 && account.next === 0
    const rank = (account: Account): number => TYPES_BY_PREFERENCE.indexOf(account.type!) + (isGuess(account) ? 4 : 0)
    const active = this.all.filter((account) => account.record.isActive && account.isChange === isChange)
    const usual = active.sort((a, b) => rank(a) - rank(b))
    const proven = isChange ? undefined : this.#provenSource()
    return proven ? [proven, ...usual.filter(({ type }) => type !== proven.type)] : usual
  }

  /** For a shared seed that has been paid only off the usual paths: the busiest of its own, where its other wallet looks. */
  #provenSource(): Account | undefined {
    const isPaid = (account: Account): boolean => account.isPaid || account.twin?.isPaid === true
    if (!this.isSeedShared || this.all.some((account) => account.record.isActive && isPaid(account))) return undefined
    const paid = this.all.filter(
      (each) => !each.isChange && isPaid(each) && each.canIssue && each.record.form !== MIXING
    )
    return paid.sort((a, b) => b.next - a.next)[0]
  }

  source(type: AddressType | undefined, isChange: boolean): Account {
    const account = this.sources(isChange).find((source) => (type ?? source.type) === source.type)
    if (account) return account
    throw new WalletError('no-addresses', `This wallet cannot make new ${type ? `${type} ` : ''}addresses.`)
  }

  /** Derived afresh, since money will be sent to it. */
  placeAt(account: Account, index: number): Place {
    return { account, index, script: account.descriptor.script(index) }
  }
}

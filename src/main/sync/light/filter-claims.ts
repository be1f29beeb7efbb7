import { readFile } from 'node:fs/promises'
import { join } from 'node:path'
import { DecodeError } from '../../primitives/bytes.ts'
import { errorCode, writeFileAtomic } from '../../primitives/files.ts'
import type { Hash } from '../../primitives/hash.ts'
import { readAll, type Reader } from '../../primitives/reader.ts'
import { Writer } from '../../primitives/writer.ts'
import { claimFormat } from '../../store/format.ts'
import { storing } from '../../store/storage-error.ts'

const FORMAT = 1
const MAX_CLAIMS = 64

/** A stretch of blocks that a wallet scanned on the word of few peers. */
export interface Claim {
  from: number
  stop: Hash
  /** The filter headers before and at the end of each account that was matched. With none, no peer can confirm it. */
  accounts: { previous: Hash; header: Hash }[]
  /** The addresses of the peers that stand behind those. */
  witnesses: string[]
}

function readClaim(reader: Reader): Claim {
  return {
    from: reader.u32(),
    stop: reader.hash(),
    accounts: reader.list(() => ({ previous: reader.hash(), header: reader.hash() })),
    witnesses: reader.list(() => reader.varBytes().toString())
  }
}

function writeClaim(writer: Writer, { from, stop, accounts, witnesses }: Claim): void {
  writer.u32(from).hash(stop)
  writer.list(accounts, (_, { previous, header }) => writer.hash(previous).hash(header))
  writer.list(witnesses, (_, address) => writer.varBytes(Buffer.from(address)))
}

/** A filter header commits to all before it, so where one claim goes on from another, its end stands for both. */
function merge(first: Claim, second: Claim): Claim {
  return {
    from: Math.min(first.from, second.from),
    stop: second.stop,
    accounts: second.accounts.flatMap(({ previous, header }) => {
      const before = first.accounts.find((account) => account.header === previous)
      return before ? [{ previous: before.previous, header }] : []
    }),
    witnesses: first.witnesses.filter((address) => second.witnesses.includes(address))
  }
}

/** The claims that await more peers, oldest first, kept across restarts. */
export class FilterClaims {
  readonly #path: string | undefined
  #claims: Claim[] = []
  #saving: Promise<unknown> = Promise.resolve()

  private constructor(path: string | undefined) {
    this.#path = path
  }

  /** A damaged file leaves everything up to `tip` in doubt. */
  static async open(directory: string | undefined, tip: Hash): Promise<FilterClaims> {
    if (directory === undefined) return new FilterClaims(undefined)
    const folder = join(directory, 'light')
    const path = join(folder, 'claims.dat')
    const claims = new FilterClaims(path)
    await storing(path, async () => {
      await claimFormat(folder, FORMAT)
      try {
        claims.#claims = readAll(await readFile(path), (reader) => reader.list(readClaim))
      } catch (error) {
        if (error instanceof DecodeError) claims.#claims = [{ from: 0, stop: tip, accounts: [], witnesses: [] }]
        else if (errorCode(error) !== 'ENOENT') throw error
      }
    })
    return claims
  }

  get all(): readonly Claim[] {
    return this.#claims
  }

  add(claim: Claim): void {
    const headersOf = ({ accounts }: Claim): string =>
      accounts
        .map(({ header }) => header)
        .sort()
        .join()
    const covers = (other: Claim): boolean =>
      other.stop === claim.stop && other.from <= claim.from && headersOf(other) === headersOf(claim)
    if (this.#claims.some(covers)) return
    this.#claims = [...this.#claims, claim]
    if (this.#claims.length <= MAX_CLAIMS) return
    const [first, second] = this.#pairToMerge()
    this.#claims = this.#claims.flatMap((each) => (each === first ? merge(first, second) : each === second ? [] : each))
  }

  /** The oldest two that join up, or failing that, the oldest two. */
  #pairToMerge(): [Claim, Claim] {
    for (const first of this.#claims) {
      const second = this.#claims.find((other) => other !== first && merge(first, other).accounts.length > 0)
      if (second) return [first, second]
    }
    return [this.#claims[0]!, this.#claims[1]!]
  }

  remove(claim: Claim): void {
    this.#claims = this.#claims.filter((other) => other !== claim)
  }

  save(): Promise<void> {
    const path = this.#path
    if (path === undefined) return Promise.resolve()
    const write = (): Promise<void> => writeFileAtomic(path, new Writer().list(this.#claims, writeClaim).finish())
    const saved = this.#saving.then(() => storing(path, write))
    this.#saving = saved.catch(() => undefined)
    return saved
  }
}

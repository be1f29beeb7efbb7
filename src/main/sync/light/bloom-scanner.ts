import { randomInt } from 'node:crypto'
import { InvType } from '../../p2p/wire/messages.ts'
import { BloomFilter, BloomUpdate } from '../../primitives/bloom-filter.ts'
import { DecodeError } from '../../primitives/bytes.ts'
import { readPartialTree, type MerkleMatch } from '../../primitives/partial-merkle-tree.ts'
import { Transaction } from '../../primitives/transaction.ts'
import type { Outpoint } from '../../primitives/transaction-fields.ts'
import { parseScript } from '../../script/script.ts'
import type { HeaderEntry } from '../../store/header-entry.ts'
import { outpointItem } from '../light-service/bloom-match.ts'
import type { Run } from './requests.ts'
import { runTowards, spendsAny, type Scanner, type ScanResult, type Watched } from './scan.ts'
import type { Server } from './server.ts'
import type { Servers } from './servers.ts'

/** A run is thrown away from where the wallet gains an address, so runs start short and double while it does not. */
const SHORTEST_RUN = 8
const LONGEST_RUN = 512
/** Past this much of transactions, the rest of a run is let go and asked for again. */
const MAX_RUN_BYTES = 16_000_000
const FALSE_POSITIVE_RATE = 1e-6
/** Room for the coins that the peer adds during a run. */
const SPARE_ITEMS = 100

/** BIP37, with the user's own node. A proof shows that a transaction is in its block, never that none was left out. */
export class BloomScanner implements Scanner {
  readonly #servers: Servers
  readonly #tweak = randomInt(2 ** 32)

  constructor(servers: Servers) {
    this.#servers = servers
  }

  async *scan(from: number, to: HeaderEntry, watched: Watched, signal: AbortSignal): AsyncGenerator<ScanResult> {
    for (let next = from, length = SHORTEST_RUN; next <= to.height;) {
      const run = runTowards(to, next, length)
      const [server] = await this.#servers.waitFor('bloom', run[0]!, signal)
      const reachable = run.filter((entry) => this.#servers.offering('bloom', entry).includes(server))
      const { revision } = watched
      const results = (await requestMerkleBlocks(server, reachable, this.#filterFor(watched))) ?? []
      for (const result of results) {
        signal.throwIfAborted()
        if (watched.revision !== revision) break
        next++
        if (result.transactions.length > 0) yield await this.#withWitnesses(result, watched, signal)
        else if (result === results.at(-1)) yield result
      }
      length = next > run.at(-1)!.height ? Math.min(length * 2, LONGEST_RUN) : SHORTEST_RUN
    }
  }

  /** It is loaded anew for each run, which adds new addresses and sheds the false matches that the peer has added. */
  #filterFor(watched: Watched): BloomFilter {
    const items = [...watched.scripts().map(longestPush), ...watched.outpoints().map(outpointItem)]
    const filter = BloomFilter.create(items.length + SPARE_ITEMS, FALSE_POSITIVE_RATE, this.#tweak, BloomUpdate.ALL)
    for (const item of items) if (item) filter.insert(item)
    // BIP37 sees only what a script pushes. One that pushes nothing is found by matching everything.
    if (items.includes(undefined)) filter.data.fill(0xff)
    return filter
  }

  /** BIP37 strips witnesses. The wallet needs those of its own payments, for their fee rate and to send them again. */
  async #withWitnesses(result: ScanResult, watched: Watched, signal: AbortSignal): Promise<ScanResult> {
    const { block, transactions } = result
    const scripts = new Set(watched.scripts().map((script) => script.toString('latin1')))
    const received = transactions.flatMap(({ txid, outputs }): Outpoint[] =>
      outputs.flatMap(({ script }, vout) => (scripts.has(script.toString('latin1')) ? { txid, vout } : []))
    )
    if (!spendsAny(transactions, [...watched.outpoints(), ...received])) return result
    return { block, transactions: (await this.#servers.block(block, signal)).transactions }
  }
}

function longestPush(script: Buffer): Buffer | undefined {
  const pushes = parseScript(script)?.flatMap(({ data }) => (data?.length ? [data] : [])) ?? []
  return pushes.sort((a, b) => b.length - a.length)[0]
}

/** The proven transactions of the run's blocks, or of as many of the first as fit in memory. */
function requestMerkleBlocks(server: Server, run: Run, filter: BloomFilter): Promise<ScanResult[] | undefined> {
  const { peer } = server
  return server.ask('filtered blocks', ({ on, finish, extend }) => {
    const results: ScanResult[] = []
    let done = 0
    let bytes = 0
    let current: { matches: MerkleMatch[]; transactions: Transaction[] } | undefined
    const advance = (): void => {
      extend()
      const { matches, transactions } = current!
      if (transactions.length < matches.length) return
      if (bytes < MAX_RUN_BYTES)
        results.push({ block: run[done]!, transactions, positions: matches.map((m) => m.index) })
      bytes += transactions.reduce((total, tx) => total + tx.size, 0)
      current = undefined
      if (++done === run.length) finish(results)
    }
    on('merkleblock', ({ header, ...tree }) => {
      if (current) return peer.misbehave('It withheld a transaction that its Merkle block proves')
      if (header.hash !== run[done]!.hash) return
      const { root, matches } = readPartialTree(tree)
      if (root !== header.merkleRoot) throw new DecodeError("Its partial Merkle tree does not have the header's root")
      current = { matches, transactions: [] }
      advance()
    })
    on('tx', ({ tx }) => {
      if (!current || tx.txid !== current.matches[current.transactions.length]!.txid) return
      // The proof does not cover witnesses, so none is kept.
      current.transactions.push(Transaction.fromBytes(tx.toStrippedBytes()))
      advance()
    })
    peer.send('filterload', filter)
    peer.send('getdata', { items: run.map(({ hash }) => ({ type: InvType.FILTERED_BLOCK, hash })) })
  })
}

// The transactions that a wallet has seen. They only accumulate: which of them count is `LedgerView`'s job.
import { hashFromBytes, type Hash } from '../../primitives/hash.ts'
import { Transaction } from '../../primitives/transaction.ts'
import { outpointKey, type Coin, type Outpoint, type TxOutput } from '../../primitives/transaction-fields.ts'
import { entriesUnder, type Entries, type Journal } from '../store/journal.ts'
import type { BlockRef } from '../wallet-node.ts'
import type { Place } from './account.ts'
import type { Accounts } from './accounts.ts'
import { Sieve, wordAt } from './sieve.ts'

export interface OwnedOutput extends Outpoint, TxOutput {
  readonly key: string
  readonly place: Place
  readonly record: TxRecord
  /** All that we have seen spend it, rivals included. */
  readonly spenders: readonly TxRecord[]
}

export interface Placement extends BlockRef {
  readonly position?: number
}

export interface Notes {
  /** This wallet broadcast it. */
  isSent?: boolean
  isAbandoned?: boolean
  changeVout?: number
  replaces?: Hash
  /** Bitcoin Core's `comment_to`. */
  to?: string
}

export interface TxRecord {
  readonly txid: Hash
  /** Absent for coins that were found in the coin set, until their block is read. */
  tx?: Transaction
  isCoinbase: boolean
  /** The keys of the outpoints that it spends. */
  spends: readonly string[]
  outputs: OwnedOutput[]
  block?: Placement
  readonly seen: number
  /** Counts up as transactions arrive. */
  readonly order: number
  notes: Notes
}

interface StoredRecord extends Pick<TxRecord, 'block' | 'seen' | 'order'>, Notes {
  raw?: string
  found?: { isCoinbase: boolean; outputs: [vout: number, value: number, script: string][] }
}

/** Our coins as the coin set had them. Until the history is whole, any other output up to that height is spent. */
interface Snapshot {
  height: number
  coins: ReadonlySet<string>
}

const NO_SPENDERS: readonly TxRecord[] = []

export class Ledger {
  readonly records = new Map<Hash, TxRecord>()
  readonly outputs = new Map<string, OwnedOutput>()
  /** Changes with every change. */
  revision = 0
  #snapshot: Snapshot | undefined
  readonly #accounts: Accounts
  readonly #journal: Journal
  readonly #spenders = new Map<string, TxRecord[]>()
  readonly #sieve = new Sieve()
  #nextOrder = 0

  constructor(accounts: Accounts, journal: Journal, entries: Entries) {
    this.#accounts = accounts
    this.#journal = journal
    const snapshot = entries.get('snapshot') as { height: number; coins: string[] } | undefined
    this.#snapshot = snapshot && { height: snapshot.height, coins: new Set(snapshot.coins) }
    for (const [txid, { raw, found, block, seen, order, ...notes }] of entriesUnder<StoredRecord>(entries, 'tx/')) {
      const record = this.#create(txid, seen, order)
      record.block = block
      record.notes = notes
      record.isCoinbase = found?.isCoinbase ?? false
      if (raw) this.#fill(record, Transaction.fromBytes(Buffer.from(raw, 'base64')))
      for (const [vout, value, script] of found?.outputs ?? [])
        this.#own(record, vout, value, Buffer.from(script, 'base64'))
    }
  }

  #create(txid: Hash, seen: number, order = this.#nextOrder): TxRecord {
    const record: TxRecord = {
      txid,
      tx: undefined,
      isCoinbase: false,
      spends: [],
      outputs: [],
      block: undefined,
      seen,
      order,
      notes: {}
    }
    this.#nextOrder = Math.max(this.#nextOrder, order + 1)
    this.records.set(txid, record)
    return record
  }

  /** The list is shared with the output, if that is ours. */
  #spenderList(txid: Hash, vout: number, key: string): TxRecord[] {
    let spenders = this.#spenders.get(key)
    if (spenders) return spenders
    this.#spenders.set(key, (spenders = []))
    this.#sieve.add(parseInt(txid.slice(56), 16) + vout)
    return spenders
  }

  #own(record: TxRecord, vout: number, value: number, script: Buffer | Place): void {
    const place = 'account' in script ? script : this.#accounts.find(script)
    const { txid } = record
    const key = outpointKey({ txid, vout })
    const known = this.outputs.get(key)
    if (!place || known?.place === place) return
    const spenders = this.#spenderList(txid, vout, key)
    const output = { txid, vout, key, value, script: place.script, place, record, spenders }
    this.outputs.set(key, output)
    if (known) record.outputs[record.outputs.indexOf(known)] = output
    else record.outputs.push(output)
    this.#accounts.markUsed(place)
  }

  #fill(record: TxRecord, tx: Transaction): void {
    const { buffer } = tx
    if (!record.tx && !tx.isCoinbase) {
      record.spends = Array.from({ length: tx.inputCount }, (_, i) => {
        const txid = hashFromBytes(buffer, tx.inputOffset(i))
        const vout = buffer.readUInt32LE(tx.inputOffset(i) + 32)
        const key = outpointKey({ txid, vout })
        this.#spenderList(txid, vout, key).push(record)
        return key
      })
    }
    record.tx = tx
    record.isCoinbase = tx.isCoinbase
    for (let vout = 0; vout < tx.outputCount; vout++) {
      const place = this.#accounts.findIn(buffer, tx.outputScriptOffset(vout), tx.outputOffset(vout + 1))
      if (place) this.#own(record, vout, tx.outputValue(vout), place)
    }
  }

  #store({ txid, tx, isCoinbase, outputs, block, seen, order, notes }: TxRecord): void {
    const stored: StoredRecord = { ...notes, block, seen, order, raw: tx?.toBytes().toString('base64') }
    if (!tx) stored.found = { isCoinbase, outputs: outputs.map((o) => [o.vout, o.value, o.script.toString('base64')]) }
    this.#journal.put(`tx/${txid}`, stored)
    this.revision++
  }

  spendersOf(key: string): readonly TxRecord[] {
    return this.#spenders.get(key) ?? NO_SPENDERS
  }

  /** False for a stranger's transaction that is kept only because it is the rival of one of ours. */
  isRelevant(record: TxRecord): boolean {
    return record.outputs.length > 0 || this.isFromUs(record)
  }

  isFromUs(record: TxRecord): boolean {
    return record.spends.some((key) => this.outputs.has(key))
  }

  /** Whether it pays us, spends from us or is a rival of something that does. Runs on every transaction of every block. */
  concerns(tx: Transaction): boolean {
    const { buffer, inputCount, outputCount } = tx
    for (let i = 0; i < outputCount; i++)
      if (this.#accounts.findIn(buffer, tx.outputScriptOffset(i), tx.outputOffset(i + 1))) return true
    for (let i = 0; i < inputCount; i++) {
      const at = tx.inputOffset(i)
      if (!this.#sieve.mayHave(wordAt(buffer, at) + wordAt(buffer, at + 32))) continue
      const key = outpointKey({ txid: hashFromBytes(buffer, at), vout: buffer.readUInt32LE(at + 32) })
      if (this.outputs.has(key) || this.spendersOf(key).some((spender) => this.isRelevant(spender))) return true
    }
    return false
  }

  /** Adds the transaction, or what is new about it. `isNew` is also true if more of its outputs turn out to be ours. */
  add(tx: Transaction, seen: number, block?: Placement): { record: TxRecord; isNew: boolean } {
    const known = this.records.get(tx.txid)
    const record = known ?? this.#create(tx.txid, seen)
    const [had, owned] = [record.tx, record.outputs.length]
    // The mined form is the one to keep, unless a Bloom filter's peer has stripped it.
    const keepsOld = had && (!block || !tx.hasWitness || had.toBytes().equals(tx.toBytes()))
    this.#fill(record, keepsOld ? had : tx.detached())
    const isNew = !had || record.outputs.length > owned
    const hasMoved = block && (block.hash !== record.block?.hash || block.position !== record.block.position)
    if (isNew || hasMoved || !keepsOld || record.notes.isAbandoned) {
      record.block = block ?? record.block
      record.notes = { ...record.notes, isAbandoned: undefined }
      this.#store(record)
    }
    return { record, isNew }
  }

  annotate(record: TxRecord, notes: Notes): void {
    record.notes = { ...record.notes, ...notes }
    this.#store(record)
  }

  /** Only for what never left this machine, and for found coins whose block is gone. */
  remove(record: TxRecord): void {
    for (const key of record.spends) {
      const spenders = this.#spenders.get(key)!
      spenders.splice(spenders.indexOf(record), 1)
    }
    for (const { key } of record.outputs) this.outputs.delete(key)
    this.records.delete(record.txid)
    this.#journal.put(`tx/${record.txid}`, undefined)
    this.revision++
  }

  /** Looks again at whose outputs are whose, after an import. */
  reindex(): void {
    for (const record of this.records.values()) if (record.tx) this.#fill(record, record.tx)
    this.revision++
  }

  unconfirmAbove(height: number): void {
    for (const record of this.records.values()) {
      if (!record.block || record.block.height <= height) continue
      record.block = undefined
      if (record.tx) this.#store(record)
      else this.remove(record)
    }
  }

  get snapshotHeight(): number | undefined {
    return this.#snapshot?.height
  }

  /** Whether the coin set shows that it was spent, though we may not have seen by what. */
  isGone({ key, record }: OwnedOutput): boolean {
    const snapshot = this.#snapshot
    return snapshot !== undefined && (record.block?.height ?? Infinity) <= snapshot.height && !snapshot.coins.has(key)
  }

  adoptSnapshot(height: number, coins: readonly (Outpoint & Coin)[], blockAt: (height: number) => BlockRef): void {
    const touched = new Set<TxRecord>()
    for (const coin of coins) {
      if (this.outputs.get(outpointKey(coin))?.record.block) continue
      const block = blockAt(coin.height)
      const record = this.records.get(coin.txid) ?? this.#create(coin.txid, block.time)
      record.block ??= block
      record.isCoinbase = coin.isCoinbase
      this.#own(record, coin.vout, coin.value, coin.script)
      touched.add(record)
    }
    for (const record of touched) this.#store(record)
    this.setSnapshot({ height, coins: new Set(coins.map(outpointKey)) })
  }

  setSnapshot(snapshot: Snapshot | undefined): void {
    this.#snapshot = snapshot
    this.#journal.put('snapshot', snapshot && { height: snapshot.height, coins: [...snapshot.coins] })
    this.revision++
  }
}

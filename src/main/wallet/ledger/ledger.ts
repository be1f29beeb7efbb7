// The transactions that a wallet has seen. They only accumulate: which of them count is `LedgerView`'s job.
import { hashFromBytes, type Hash } from '../../primitives/hash.ts'
import { Transaction } from '../../primitives/transaction.ts'
import { outpointKey } from '../../primitives/transaction-fields.ts'
import type { Changes, Entries, Notes, Placement, StoredRecord, StoredSnapshot } from '../store/layout.ts'
import { blockRef, type BlockRef } from '../wallet-node.ts'
import type { Place } from './account.ts'
import type { Accounts } from './accounts.ts'
import { NO_NOTES, toStored, type OwnedOutput, type TxRecord } from './records.ts'
import { Sieve, wordAt } from './sieve.ts'
import { Snapshot } from './snapshot.ts'

/** A coin that the coin set has shown. */
export interface SeenCoin extends Pick<OwnedOutput, 'txid' | 'vout' | 'value' | 'place'> {
  block: BlockRef
  isCoinbase: boolean
}

const NONE: readonly never[] = []

/** Of an outpoint in wire form: the last four bytes of its txid as written, plus its index. */
const sampleOutpoint = (buffer: Buffer, at: number): number => wordAt(buffer, at) + wordAt(buffer, at + 32)
const keyAt = (buffer: Buffer, at: number): string =>
  outpointKey({ txid: hashFromBytes(buffer, at), vout: buffer.readUInt32LE(at + 32) })

export class Ledger {
  readonly records = new Map<Hash, TxRecord>()
  readonly outputs = new Map<string, OwnedOutput>()
  /** Changes with every change. */
  revision = 0
  #cursor: BlockRef
  #snapshot: Snapshot | undefined
  readonly #accounts: Accounts
  readonly #journal: Changes
  /** For outpoints that are not ours. */
  readonly #otherSpenders = new Map<string, readonly TxRecord[]>()
  readonly #sieve = new Sieve()
  #nextOrder = 0

  constructor(accounts: Accounts, journal: Changes, entries: Entries) {
    this.#accounts = accounts
    this.#journal = journal
    this.#cursor = entries.get('cursor')!
    const snapshot = entries.get('snapshot')
    this.#snapshot = snapshot && new Snapshot(snapshot)
    for (const [txid, stored] of entries.under('tx/')) this.#load(txid, stored)
  }

  /** The last block that has been taken in. */
  get cursor(): BlockRef {
    return this.#cursor
  }

  moveCursor(block: BlockRef): void {
    this.#journal.put('cursor', (this.#cursor = blockRef(block)))
  }

  #load(txid: Hash, { raw, found, block, seen, order, notes = NO_NOTES }: StoredRecord): void {
    const record = this.#create(txid, seen, order)
    record.block = block
    record.notes = notes
    if (raw) this.#fill(record, Transaction.fromBytes(Buffer.from(raw, 'base64')))
    if (!found) return
    record.isCoinbase = found.isCoinbase
    for (const [vout, value, script] of found.outputs)
      this.#own(record, vout, value, this.#accounts.find(Buffer.from(script, 'base64')))
  }

  #create(txid: Hash, seen: number, order = this.#nextOrder): TxRecord {
    const record = {
      txid,
      tx: undefined,
      isCoinbase: false,
      spends: NONE,
      outputs: [],
      block: undefined,
      seen,
      order,
      notes: NO_NOTES
    }
    this.#nextOrder = Math.max(this.#nextOrder, order + 1)
    this.records.set(txid, record)
    return record
  }

  #own(record: TxRecord, vout: number, value: number, place: Place | undefined): void {
    if (!place) return
    const { txid } = record
    const key = outpointKey({ txid, vout })
    const known = this.outputs.get(key)
    this.#accounts.markUsed(place)
    place.account.isPaid = true
    if (known) return void (known.place = place)
    const spenders = this.#otherSpenders.get(key) ?? NONE
    const output = { txid, vout, key, value, script: place.script, place, record, spenders }
    this.outputs.set(key, output)
    this.#sieve.add(parseInt(txid.slice(56), 16) + vout)
    // The first `push` would reserve room for seventeen.
    if (record.outputs.length === 0) record.outputs = [output]
    else record.outputs.push(output)
  }

  #changeSpenders(key: string, change: (spenders: readonly TxRecord[]) => TxRecord[]): void {
    const output = this.outputs.get(key)
    if (output) output.spenders = change(output.spenders)
    else this.#otherSpenders.set(key, change(this.#otherSpenders.get(key) ?? NONE))
  }

  #fill(record: TxRecord, tx: Transaction): void {
    const { buffer, isCoinbase } = tx
    if (!record.tx && !isCoinbase) {
      const spends = (record.spends = new Array<string>(tx.inputCount))
      for (let i = 0; i < spends.length; i++) {
        this.#sieve.add(sampleOutpoint(buffer, tx.inputOffset(i)))
        spends[i] = keyAt(buffer, tx.inputOffset(i))
        this.#changeSpenders(spends[i]!, (spenders) => spenders.concat(record))
      }
    }
    record.tx = tx
    record.isCoinbase = isCoinbase
    for (let vout = 0; vout < tx.outputCount; vout++) {
      const place = this.#accounts.findIn(buffer, tx.outputScriptOffset(vout), tx.outputOffset(vout + 1))
      this.#own(record, vout, tx.outputValue(vout), place)
    }
  }

  #store(record: TxRecord): void {
    this.#journal.put(`tx/${record.txid}`, toStored(record))
    this.revision++
  }

  spendersOf(key: string): readonly TxRecord[] {
    return this.outputs.get(key)?.spenders ?? this.#otherSpenders.get(key) ?? NONE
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
      if (!this.#sieve.mayHave(sampleOutpoint(buffer, at))) continue
      const key = keyAt(buffer, at)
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
    const { isAbandoned, wasUnwatched, isUnfetched, ...lasting } = record.notes
    const hasOldNotes = isAbandoned || wasUnwatched || (block && isUnfetched)
    if (isNew || hasMoved || !keepsOld || hasOldNotes) {
      record.block = block ?? record.block
      if (hasOldNotes) record.notes = { ...lasting, isUnfetched: block ? undefined : isUnfetched }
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
    for (const key of record.spends)
      this.#changeSpenders(key, (spenders) => spenders.filter((other) => other !== record))
    for (const { key, spenders } of record.outputs) {
      this.outputs.delete(key)
      this.#otherSpenders.set(key, spenders)
    }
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

  /** Present while the history is not whole. */
  get snapshot(): Snapshot | undefined {
    return this.#snapshot
  }

  /** Takes in the coins, and takes any other output that the pass looked for as spent. */
  adoptSnapshot(pass: Omit<StoredSnapshot, 'coins'>, coins: readonly SeenCoin[]): void {
    const touched = new Set<TxRecord>()
    for (const coin of coins) {
      if (this.outputs.get(outpointKey(coin))?.record.block) continue
      const record = this.records.get(coin.txid) ?? this.#create(coin.txid, coin.block.time)
      record.block ??= coin.block
      record.isCoinbase = coin.isCoinbase
      this.#own(record, coin.vout, coin.value, coin.place)
      touched.add(record)
    }
    for (const record of touched) this.#store(record)
    this.setSnapshot({ ...pass, coins: coins.map(outpointKey) })
  }

  setSnapshot(stored: StoredSnapshot | undefined): void {
    this.#snapshot = stored && new Snapshot(stored)
    this.#journal.put('snapshot', stored)
    this.revision++
  }

  /** For when blocks are passed over: what was unconfirmed may be in them. */
  markUnwatched(): void {
    for (const record of this.records.values()) if (!record.block) this.annotate(record, { wasUnwatched: true })
  }
}

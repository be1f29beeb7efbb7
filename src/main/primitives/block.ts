import { inspect } from 'node:util'
import { BlockHeader, HEADER_SIZE, type HeaderFields } from './block-header.ts'
import { compactSizeLength, fromHex } from './bytes.ts'
import { hashFromBytes, sha256dInto, type Hash } from './hash.ts'
import { merkleLevels, merkleRoot, type MerkleRoot } from './merkle.ts'
import { readAll, type Reader } from './reader.ts'
import { Transaction, WITNESS_SCALE } from './transaction.ts'
import type { TransactionObject } from './transaction-fields.ts'
import { Writer } from './writer.ts'

export interface BlockObject {
  header: HeaderFields
  transactions: TransactionObject[]
}

/** All the hashing that checking a block needs, in a form that can cross threads. */
export interface BlockDigest extends MerkleRoot {
  /** Every txid, packed in wire order. */
  txids: Uint8Array
  witnessRoot: Hash
}

/** An immutable view on a block's bytes. */
export class Block {
  readonly header: BlockHeader
  readonly transactions: readonly Transaction[]
  readonly #bytes: Buffer
  #digest: BlockDigest | undefined

  private constructor(reader: Reader) {
    const start = reader.offset
    this.header = BlockHeader.read(reader)
    this.transactions = reader.list(Transaction.read)
    this.#bytes = reader.buffer.subarray(start, reader.offset)
  }

  /** Leaves any bytes after the block unread, as Bitcoin Core does on the wire and in `submitblock`. */
  static read(reader: Reader): Block {
    return new Block(reader)
  }

  static fromBytes(bytes: Uint8Array): Block {
    return readAll(bytes, Block.read)
  }

  static fromHex(hex: string): Block {
    return Block.fromBytes(fromHex(hex))
  }

  /** The header is taken as it is, whether or not it commits to these transactions. */
  static create(header: BlockHeader, transactions: readonly Transaction[]): Block {
    const writer = new Writer(transactions.reduce((size, tx) => size + tx.size, HEADER_SIZE + 5))
    writer.bytes(header.toBytes()).list(transactions, (_, tx) => writer.bytes(tx.toBytes()))
    return Block.fromBytes(writer.finish())
  }

  static fromObject({ header, transactions }: BlockObject): Block {
    return Block.create(BlockHeader.fromObject(header), transactions.map(Transaction.fromObject))
  }

  get hash(): Hash {
    return this.header.hash
  }

  get size(): number {
    return this.#bytes.length
  }

  get strippedSize(): number {
    const start = HEADER_SIZE + compactSizeLength(this.transactions.length)
    return this.transactions.reduce((size, tx) => size + tx.strippedSize, start)
  }

  get weight(): number {
    return this.strippedSize * (WITNESS_SCALE - 1) + this.size
  }

  get digest(): BlockDigest {
    return (this.#digest ??= digestTransactions(this.transactions))
  }

  /** @internal Takes the digest that a worker computed from these same bytes. */
  adoptDigest(digest: BlockDigest): void {
    this.#digest = digest
  }

  txidAt(index: number): Hash {
    return hashFromBytes(this.digest.txids, index * 32)
  }

  get txids(): Hash[] {
    return this.transactions.map((_, index) => this.txidAt(index))
  }

  /** Every level of the Merkle tree, from the txids to the root. */
  merkleTree(): Hash[][] {
    return merkleLevels(this.txids)
  }

  /** The root of the transactions themselves, whatever the header claims. */
  computeMerkleRoot(): Hash {
    return this.digest.root
  }

  hasValidMerkleRoot(): boolean {
    return this.digest.root === this.header.merkleRoot && !this.digest.mutated
  }

  /** A view, not a copy. */
  toBytes(): Buffer {
    return this.#bytes
  }

  toStrippedBytes(): Buffer {
    const writer = new Writer(this.strippedSize).bytes(this.header.toBytes())
    return writer.list(this.transactions, (_, tx) => tx.writeStripped(writer)).finish()
  }

  toHex(): string {
    return this.#bytes.toString('hex')
  }

  toObject(): BlockObject {
    return { header: this.header.toObject(), transactions: this.transactions.map((tx) => tx.toObject()) }
  }

  toJSON(): BlockObject {
    return this.toObject()
  }

  [inspect.custom](): string {
    return `<Block ${this.hash}: ${this.transactions.length} transactions, ${this.size} bytes>`
  }
}

export function digestTransactions(transactions: readonly Transaction[]): BlockDigest {
  const txids = new Uint8Array(transactions.length * 32)
  transactions.forEach((tx, index) => tx.writeTxid(txids, index * 32))
  // BIP141: the coinbase's wtxid counts as zero.
  const wtxids = txids.slice().fill(0, 0, 32)
  transactions.forEach((tx, index) => {
    if (index > 0 && tx.hasWitness) sha256dInto(tx.toBytes(), wtxids, index * 32)
  })
  return { ...merkleRoot(txids), txids, witnessRoot: merkleRoot(wtxids).root }
}

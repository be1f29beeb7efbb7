import { inspect } from 'node:util'
import type { Block } from './block.ts'
import { BlockHeader, type HeaderFields } from './block-header.ts'
import { DecodeError, fromHex } from './bytes.ts'
import { hashFromBytes, hashToBytes, type Hash } from './hash.ts'
import { buildPartialTree, readPartialTree, type MerkleMatch, type PartialMerkleTree } from './partial-merkle-tree.ts'
import { readAll, type Reader } from './reader.ts'
import type { Transaction } from './transaction.ts'
import { Writer } from './writer.ts'

export interface MerkleBlockObject {
  header: HeaderFields
  transactionCount: number
  hashes: readonly Hash[]
  /** Hex. */
  flags: string
}

/** A header with a proof that some transactions are in its block: BIP37's `merkleblock`, and `gettxoutproof`'s result. */
export class MerkleBlock implements PartialMerkleTree {
  readonly header: BlockHeader
  readonly transactionCount: number
  readonly hashes: readonly Hash[]
  readonly flags: Buffer

  private constructor(header: BlockHeader, { transactionCount, hashes, flags }: PartialMerkleTree) {
    this.header = header
    this.transactionCount = transactionCount
    this.hashes = hashes
    this.flags = Buffer.from(flags)
  }

  /** Proves the transactions with these txids, or those that a function picks. It is asked of each, in order. */
  static fromBlock(block: Block, matches: Iterable<Hash> | ((tx: Transaction, index: number) => boolean)): MerkleBlock {
    const { header, txids, transactions } = block
    if (typeof matches === 'function')
      return new MerkleBlock(header, buildPartialTree(txids, transactions.map(matches)))
    const wanted = new Set(Array.from(matches, (txid) => txid.toLowerCase()))
    return MerkleBlock.fromBlock(block, (_, index) => wanted.has(txids[index]!))
  }

  /** The tree is taken as it is: `matches` and `hasValidMerkleRoot` check it. */
  static read(reader: Reader): MerkleBlock {
    return new MerkleBlock(BlockHeader.read(reader), {
      transactionCount: reader.u32(),
      hashes: reader.list((item) => item.hash()),
      flags: reader.varBytes()
    })
  }

  static fromBytes(bytes: Uint8Array): MerkleBlock {
    return readAll(bytes, MerkleBlock.read)
  }

  static fromHex(hex: string): MerkleBlock {
    return MerkleBlock.fromBytes(fromHex(hex))
  }

  static fromObject({ header, transactionCount, hashes, flags }: MerkleBlockObject): MerkleBlock {
    return new MerkleBlock(BlockHeader.fromObject(header), {
      transactionCount,
      hashes: hashes.map((hash) => hashFromBytes(hashToBytes(hash))),
      flags: fromHex(flags)
    })
  }

  get hash(): Hash {
    return this.header.hash
  }

  /** The transactions that it proves, in block order. A `DecodeError` says why it proves none. */
  matches(): MerkleMatch[] {
    const { root, matches } = readPartialTree(this)
    if (root !== this.header.merkleRoot)
      throw new DecodeError("The partial Merkle tree does not have the header's root")
    return matches
  }

  /** The root of the tree itself, whatever the header claims. */
  computeMerkleRoot(): Hash {
    return readPartialTree(this).root
  }

  hasValidMerkleRoot(): boolean {
    return this.#validMatches() !== undefined
  }

  /** Whether the tree is valid and proves this transaction. */
  hasTransaction(txid: Hash): boolean {
    return this.#validMatches()?.some((match) => match.txid === txid.toLowerCase()) ?? false
  }

  #validMatches(): MerkleMatch[] | undefined {
    try {
      return this.matches()
    } catch (error) {
      if (error instanceof DecodeError) return undefined
      throw error
    }
  }

  toBytes(): Buffer {
    const writer = new Writer().bytes(this.header.toBytes()).u32(this.transactionCount)
    writer.list(this.hashes, (_, hash) => writer.hash(hash))
    return writer.varBytes(this.flags).finish()
  }

  toHex(): string {
    return this.toBytes().toString('hex')
  }

  toObject(): MerkleBlockObject {
    const { header, transactionCount, hashes, flags } = this
    return { header: header.toObject(), transactionCount, hashes: [...hashes], flags: flags.toString('hex') }
  }

  toJSON(): MerkleBlockObject {
    return this.toObject()
  }

  [inspect.custom](): string {
    const matches = this.#validMatches()
    const proves = matches ? `${matches.length} of ${this.transactionCount} transactions` : 'invalid'
    return `<MerkleBlock ${this.hash}: ${proves}>`
  }
}

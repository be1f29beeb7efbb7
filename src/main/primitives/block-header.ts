import { inspect } from 'node:util'
import { fromHex } from './bytes.ts'
import { hashFromBytes, sha256d, type Hash } from './hash.ts'
import { readAll, type Reader } from './reader.ts'
import { decodeCompact, difficultyOf, targetOf, workOf } from './target.ts'
import { Writer } from './writer.ts'

export const HEADER_SIZE = 80
export const MAX_FUTURE_SECONDS = 2 * 60 * 60

export interface HeaderFields {
  version: number
  previousHash: Hash
  merkleRoot: Hash
  time: number
  bits: number
  nonce: number
}

/** An immutable view on a header's 80 bytes. */
export class BlockHeader {
  readonly #bytes: Buffer
  #hash: Hash | undefined

  private constructor(bytes: Buffer) {
    this.#bytes = bytes
  }

  static read(reader: Reader): BlockHeader {
    return new BlockHeader(reader.bytes(HEADER_SIZE))
  }

  static fromBytes(bytes: Uint8Array): BlockHeader {
    return readAll(bytes, BlockHeader.read)
  }

  static fromHex(hex: string): BlockHeader {
    return BlockHeader.fromBytes(fromHex(hex))
  }

  static fromObject({ version, previousHash, merkleRoot, time, bits, nonce }: HeaderFields): BlockHeader {
    const writer = new Writer(HEADER_SIZE).i32(version | 0)
    return new BlockHeader(writer.hash(previousHash).hash(merkleRoot).u32(time).u32(bits).u32(nonce).finish())
  }

  /** Signed, as the version rules compare it. */
  get version(): number {
    return this.#bytes.readInt32LE(0)
  }

  get previousHash(): Hash {
    return hashFromBytes(this.#bytes, 4)
  }

  get merkleRoot(): Hash {
    return hashFromBytes(this.#bytes, 36)
  }

  get time(): number {
    return this.#bytes.readUInt32LE(68)
  }

  get bits(): number {
    return this.#bytes.readUInt32LE(72)
  }

  get nonce(): number {
    return this.#bytes.readUInt32LE(76)
  }

  get hash(): Hash {
    return (this.#hash ??= hashFromBytes(sha256d(this.#bytes)))
  }

  get target(): bigint {
    return decodeCompact(this.bits).target
  }

  get difficulty(): number {
    return difficultyOf(this.bits)
  }

  get work(): bigint {
    return workOf(this.bits)
  }

  /** Whether the hash meets the header's own target, and that target is no easier than `limit`. */
  hasProofOfWork(limit?: bigint): boolean {
    const target = targetOf(this.bits)
    return target !== undefined && target <= (limit ?? target) && BigInt(`0x${this.hash}`) <= target
  }

  /** Whether the time is at most two hours after `now`, in Unix seconds. */
  hasValidTimestamp(now: number = Date.now() / 1000): boolean {
    return this.time <= now + MAX_FUTURE_SECONDS
  }

  /** A view, not a copy. */
  toBytes(): Buffer {
    return this.#bytes
  }

  toHex(): string {
    return this.#bytes.toString('hex')
  }

  toObject(): HeaderFields & { hash: Hash } {
    const { hash, version, previousHash, merkleRoot, time, bits, nonce } = this
    return { hash, version, previousHash, merkleRoot, time, bits, nonce }
  }

  toJSON(): HeaderFields {
    return this.toObject()
  }

  [inspect.custom](): string {
    return `<BlockHeader ${this.hash}>`
  }
}

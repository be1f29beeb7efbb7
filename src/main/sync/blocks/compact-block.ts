// BIP152, version 2: a block as its header and a six-byte id for each transaction.
import { randomBytes } from 'node:crypto'
import { MAX_BLOCK_WEIGHT } from '../../consensus/limits.ts'
import type { Payload } from '../../p2p/wire/messages.ts'
import type { BlockHeader } from '../../primitives/block-header.ts'
import { Block } from '../../primitives/block.ts'
import { DecodeError } from '../../primitives/bytes.ts'
import { sha256, type Hash } from '../../primitives/hash.ts'
import { SipHash } from '../../primitives/siphash.ts'
import type { Transaction } from '../../primitives/transaction.ts'
import { Writer } from '../../primitives/writer.ts'

export const COMPACT_VERSION = 2n

export type CompactBlock = Payload<'cmpctblock'>

/** `tx` is read only for a match, since a mempool entry has to parse it. */
export interface KnownTransaction {
  readonly wtxid: Hash
  readonly tx: Transaction
}

function shortIdFunction(header: BlockHeader, nonce: bigint): (wtxid: Hash) => number {
  const sip = new SipHash(sha256(new Writer(88).bytes(header.toBytes()).u64(nonce).finish()))
  const bytes = Buffer.alloc(32)
  return (wtxid) => {
    bytes.write(wtxid, 'hex')
    sip.hash(bytes.reverse())
    return sip.low48
  }
}

export function toCompactBlock(
  { header, transactions }: Block,
  nonce = randomBytes(8).readBigUInt64LE()
): CompactBlock {
  const shortIdOf = shortIdFunction(header, nonce)
  const shortIds = transactions.slice(1).map((tx) => shortIdOf(tx.wtxid))
  return { header, nonce, shortIds, prefilled: [{ index: 0, tx: transactions[0]! }] }
}

/** A block being rebuilt. A short id can match the wrong transaction, so the result's Merkle root may be wrong. */
export class PartialBlock {
  /** The positions of the transactions to ask for. */
  readonly missing: number[] = []
  readonly #header: BlockHeader
  readonly #slots: (Transaction | undefined)[]

  /** Throws a `DecodeError` if no block could have this form. */
  constructor({ header, nonce, shortIds, prefilled }: CompactBlock, known: Iterable<KnownTransaction>) {
    const count = shortIds.length + prefilled.length
    if (count === 0) throw new DecodeError('The compact block has no transactions')
    if (prefilled.some(({ index }) => index >= count))
      throw new DecodeError('The compact block places a transaction past its end')
    this.#header = header
    const slots = (this.#slots = new Array<Transaction | undefined>(count).fill(undefined))
    for (const { index, tx } of prefilled) slots[index] = tx

    // An id that two positions or two known transactions share is ambiguous: those positions are asked for.
    const positions = new Map<number, number>()
    const repeated: number[] = []
    let position = 0
    for (const id of shortIds) {
      while (slots[position]) position++
      if (positions.has(id)) repeated.push(id)
      positions.set(id, position++)
    }
    for (const id of repeated) positions.delete(id)

    const shortIdOf = shortIdFunction(header, nonce)
    for (const each of positions.size > 0 ? known : []) {
      const id = shortIdOf(each.wtxid)
      const at = positions.get(id)
      if (at === undefined || slots[at]?.wtxid === each.wtxid) continue
      if (slots[at]) positions.delete(id)
      slots[at] = slots[at] ? undefined : each.tx
    }
    slots.forEach((tx, at) => tx ?? this.missing.push(at))
  }

  /** Undefined if the transactions could not fit in a block. */
  complete(received: readonly Transaction[]): Block | undefined {
    if (received.length !== this.missing.length)
      throw new DecodeError(`${received.length} transactions came for the ${this.missing.length} that were asked for`)
    let next = 0
    const transactions = this.#slots.map((tx) => tx ?? received[next++]!)
    const size = transactions.reduce((sum, tx) => sum + tx.size, 0)
    return size > MAX_BLOCK_WEIGHT ? undefined : Block.create(this.#header, transactions)
  }
}

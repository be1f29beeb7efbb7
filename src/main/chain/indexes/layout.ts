// Every key of the index databases. Numbers are big-endian, so that keys sort by them.
//
//   both          'b' height(4) hash(32)              ->  the block is indexed; for filters, filter hash(32) header(32)
//   blockfilter   'f' height(4) hash(32)              ->  the filter
//   txindex       't' txid(first 8) height(4) index(2) ->  nothing
//
// A record is true of its block on any branch, so a reorganisation removes none.
import { EMPTY } from '../../primitives/bytes.ts'
import { hashFromBytes, hashToBytes, type Hash } from '../../primitives/hash.ts'
import type { HeaderEntry } from '../../store/header-entry.ts'

export const INDEX_FORMAT = 1
export const INDEX_SETTINGS = { format: INDEX_FORMAT, writeBufferSize: 16 << 20 }
const TXID_PREFIX = 8

interface KeyRange {
  gte: Buffer
  lte: Buffer
}

function heightKey(kind: 'b' | 'f', height: number, hash: Buffer): Buffer {
  const key = Buffer.allocUnsafe(5 + hash.length)
  key.write(kind, 'latin1')
  key.writeUInt32BE(height, 1)
  key.set(hash, 5)
  return key
}

function startingWith(prefix: Buffer): KeyRange {
  return { gte: prefix, lte: Buffer.concat([prefix, Buffer.alloc(32, 0xff)]) }
}

export const blockKey = ({ height, hash }: HeaderEntry): Buffer => heightKey('b', height, hashToBytes(hash))
export const filterKey = ({ height, hash }: HeaderEntry): Buffer => heightKey('f', height, hashToBytes(hash))
export const blocksAt = (height: number): KeyRange => startingWith(heightKey('b', height, EMPTY))
export const hashInBlockKey = (key: Buffer): Hash => hashFromBytes(key, 5)

/** `txids` holds a block's txids packed, in wire order. */
export function transactionKey(txids: Uint8Array, height: number, index: number): Buffer {
  const key = Buffer.allocUnsafe(1 + TXID_PREFIX + 6)
  key[0] = 't'.charCodeAt(0)
  for (let i = 0; i < TXID_PREFIX; i++) key[1 + i] = txids[index * 32 + i]!
  key.writeUInt16BE(index, key.writeUInt32BE(height, 1 + TXID_PREFIX))
  return key
}

/** The keys of this transaction, and of any other whose id starts alike. */
export function transactionsLike(txid: Hash): KeyRange {
  return startingWith(transactionKey(hashToBytes(txid), 0, 0).subarray(0, 1 + TXID_PREFIX))
}

export function placeInTransactionKey(key: Buffer): { height: number; index: number } {
  return { height: key.readUInt32BE(1 + TXID_PREFIX), index: key.readUInt16BE(5 + TXID_PREFIX) }
}

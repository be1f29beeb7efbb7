// Every message of the peer-to-peer protocol.
import { BlockHeader } from '../../primitives/block-header.ts'
import { Block } from '../../primitives/block.ts'
import { DecodeError } from '../../primitives/bytes.ts'
import type { Hash } from '../../primitives/hash.ts'
import { Reader } from '../../primitives/reader.ts'
import { Transaction } from '../../primitives/transaction.ts'
import { Writer } from '../../primitives/writer.ts'
import { addressList, addressListV2, netAddress } from './address-codecs.ts'
import {
  bool,
  flag,
  hash,
  i32,
  i64,
  list,
  mapped,
  struct,
  text,
  trailing,
  u32,
  u64,
  u8,
  varBytes,
  view
} from './codec.ts'
import type { Codec, Decoded } from './codec.ts'

export const PROTOCOL_VERSION = 70016
export const MAX_PAYLOAD_BYTES = 4_000_000
const MAX_INVENTORY = 50_000
export const MAX_HEADERS = 2000
const MAX_LOCATOR = 101
const MAX_COMPACT_INDEX = 0xffff

export const InvType = {
  TX: 1,
  BLOCK: 2,
  FILTERED_BLOCK: 3,
  CMPCT_BLOCK: 4,
  WTX: 5,
  WITNESS_TX: 0x40000001,
  WITNESS_BLOCK: 0x40000002
} as const

export interface InvItem {
  type: number
  hash: Hash
}

const header = view(BlockHeader.read)
const tx = view((reader) => Transaction.read(reader))
const empty = struct({})
const inventory = struct({ items: list<InvItem>(struct({ type: u32, hash }), MAX_INVENTORY, 'inventory items') })
const blockRange = struct({ version: i32, locator: list(hash, MAX_LOCATOR, 'locator hashes'), stop: hash })
const filterRange = struct({ filterType: u8, startHeight: u32, stop: hash })
const compactSize: Codec<number> = {
  read: (reader) => reader.compactSize(),
  write: (writer, n) => writer.compactSize(n)
}

/** In `headers`, each header is followed by a transaction count that means nothing. */
const listedHeader = mapped(
  struct({ header, count: compactSize }),
  (listed) => listed.header,
  (header) => ({ header, count: 0 })
)

const shortId: Codec<number> = {
  read: (reader) => reader.u32() + reader.u16() * 2 ** 32,
  write: (writer, id) => writer.u32(id % 2 ** 32).u16(Math.floor(id / 2 ** 32))
}

/** BIP152 sends each index as its distance from the one before. Here they are absolute, and ascend. */
function indexedList<T extends { index: number }>(item: Codec<T>): Codec<readonly T[]> {
  const checked = (index: number): number => {
    if (index >= 0 && index <= MAX_COMPACT_INDEX) return index
    throw new DecodeError(`Transaction indexes must ascend, up to ${MAX_COMPACT_INDEX}`)
  }
  return mapped(
    list(item, MAX_COMPACT_INDEX + 1, 'indexes'),
    (items): readonly T[] => {
      let last = -1
      return items.map((each) => ({ ...each, index: (last = checked(last + 1 + each.index)) }))
    },
    (items) => items.map((each, at) => ({ ...each, index: checked(each.index - 1 - (items[at - 1]?.index ?? -1)) }))
  )
}

const indexes = mapped(
  indexedList(struct({ index: compactSize })),
  (items): readonly number[] => items.map(({ index }) => index),
  (numbers) => numbers.map((index) => ({ index }))
)

const MESSAGES = {
  version: struct({
    version: i32,
    services: u64,
    time: i64,
    receiver: netAddress,
    sender: trailing(netAddress, { services: 0n, host: '::', port: 0 }),
    nonce: trailing(u64, 0n),
    userAgent: trailing(text(256), ''),
    startHeight: trailing(i32, -1),
    relay: trailing(bool, true)
  }),
  verack: empty,
  wtxidrelay: empty, // BIP339
  ping: struct({ nonce: u64 }),
  pong: struct({ nonce: trailing(u64, 0n) }),

  getaddr: empty,
  addr: struct({ addresses: addressList }),
  sendaddrv2: empty, // BIP155
  addrv2: struct({ addresses: addressListV2 }),

  inv: inventory,
  getdata: inventory,
  notfound: inventory,
  getblocks: blockRange,
  getheaders: blockRange,
  headers: struct({ headers: list(listedHeader, MAX_HEADERS, 'headers') }),
  sendheaders: empty, // BIP130
  block: struct({ block: view(Block.read) }),
  tx: struct({ tx }),
  mempool: empty, // BIP35
  feefilter: struct({ feeRate: i64 }), // BIP133, in sat/kvB

  // BIP37
  filterload: struct({ data: varBytes, hashCount: u32, tweak: u32, flags: u8 }),
  filteradd: struct({ data: varBytes }),
  filterclear: empty,
  merkleblock: struct({ header, transactionCount: u32, hashes: list(hash), flags: varBytes }),

  // BIP152
  sendcmpct: struct({ announce: flag, version: u64 }),
  cmpctblock: struct({
    header,
    nonce: u64,
    shortIds: list(shortId, MAX_COMPACT_INDEX, 'short ids'),
    prefilled: indexedList(struct({ index: compactSize, tx }))
  }),
  getblocktxn: struct({ blockHash: hash, indexes }),
  blocktxn: struct({ blockHash: hash, transactions: list(tx, MAX_COMPACT_INDEX + 1, 'transactions') }),

  // BIP157
  getcfilters: filterRange,
  cfilter: struct({ filterType: u8, blockHash: hash, filter: varBytes }),
  getcfheaders: filterRange,
  cfheaders: struct({
    filterType: u8,
    stop: hash,
    previousHeader: hash,
    filterHashes: list(hash, MAX_HEADERS, 'filter hashes')
  }),
  getcfcheckpt: struct({ filterType: u8, stop: hash }),
  cfcheckpt: struct({ filterType: u8, stop: hash, headers: list(hash) }),

  reject: struct({ message: text(12), code: u8, reason: text(1024), hash: trailing(hash, undefined) }), // BIP61
  alert: struct({ payload: varBytes, signature: varBytes })
}

export type Command = keyof typeof MESSAGES
export type Payload<C extends Command> = Decoded<(typeof MESSAGES)[C]>

export const COMMANDS = Object.keys(MESSAGES) as readonly Command[]

export function isCommand(name: string): name is Command {
  return Object.hasOwn(MESSAGES, name)
}

export function encodePayload<C extends Command>(command: C, payload: Payload<C>): Buffer {
  const writer = new Writer()
  const codec: Codec<unknown> = MESSAGES[command]
  codec.write(writer, payload)
  return writer.finish()
}

/** Bytes after the last field are ignored, which is how the protocol grows. Byte fields are views on `bytes`. */
export function decodePayload<C extends Command>(command: C, bytes: Uint8Array): Payload<C> {
  return MESSAGES[command].read(new Reader(bytes)) as Payload<C>
}

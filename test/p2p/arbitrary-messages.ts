import fc from 'fast-check'
import { formatHost, hostFromIp } from '../../src/main/p2p/wire/host.ts'
import { BlockHeader } from '../../src/main/primitives/block-header.ts'
import { Block } from '../../src/main/primitives/block.ts'
import { Transaction } from '../../src/main/primitives/transaction.ts'

const record = (fields) => fc.record(fields, { noNullPrototype: true })
const bytes = (minLength, maxLength = minLength) =>
  fc.uint8Array({ minLength, maxLength }).map((raw) => Buffer.from(raw))
const few = (item, minLength = 0) => fc.array(item, { minLength, maxLength: 4 })
const u8 = fc.nat(0xff)
const u32 = fc.integer({ min: 0, max: 0xffffffff })
const u64 = fc.bigInt(0n, 2n ** 64n - 1n)
const i32 = fc.integer()
const hash = bytes(32).map((raw) => raw.toString('hex'))
const data = bytes(0, 300)
const text = (most) => bytes(0, most).map((raw) => raw.toString('latin1'))

const ip = fc.oneof(
  fc.ipV4(),
  fc
    .array(fc.oneof(fc.constant(0), u8), { minLength: 16, maxLength: 16 })
    .map((raw) => formatHost(hostFromIp(Buffer.from(raw))))
)
const hidden = record({ kind: fc.constantFrom('onion', 'i2p'), bytes: bytes(32) }).map(formatHost)
const address = (host) => ({ services: fc.oneof(u64, u32.map(BigInt), u8.map(BigInt)), host, port: fc.nat(0xffff) })
const addresses = (host) => record({ addresses: few(record({ time: u32, ...address(host) })) })

const header = bytes(80).map(BlockHeader.fromBytes)
const tx = record({
  version: u32,
  inputs: few(record({ txid: hash, vout: u32, script: data, sequence: u32, witness: few(data) }), 1),
  outputs: few(record({ value: fc.maxSafeNat(), script: data })),
  locktime: u32
}).map(Transaction.create)
const indexes = fc.uniqueArray(fc.nat(0xffff), { maxLength: 4 }).map((list) => list.sort((a, b) => a - b))

const empty = record({})
const inventory = record({ items: few(record({ type: u32, hash })) })
const blockRange = record({ version: i32, locator: few(hash), stop: hash })
const filterRange = record({ filterType: u8, startHeight: u32, stop: hash })

/** For each command, its well-formed payloads. */
export const PAYLOADS = {
  version: record({
    version: i32,
    services: u64,
    time: fc.maxSafeInteger(),
    receiver: record(address(ip)),
    sender: record(address(ip)),
    nonce: u64,
    userAgent: text(256),
    startHeight: i32,
    relay: fc.boolean()
  }),
  verack: empty,
  wtxidrelay: empty,
  ping: record({ nonce: u64 }),
  pong: record({ nonce: u64 }),
  getaddr: empty,
  addr: addresses(ip),
  sendaddrv2: empty,
  addrv2: addresses(fc.oneof(ip, hidden)),
  inv: inventory,
  getdata: inventory,
  notfound: inventory,
  getblocks: blockRange,
  getheaders: blockRange,
  headers: record({ headers: few(header) }),
  sendheaders: empty,
  block: record({ block: fc.tuple(header, few(tx)).map(([head, transactions]) => Block.create(head, transactions)) }),
  tx: record({ tx }),
  mempool: empty,
  feefilter: record({ feeRate: fc.maxSafeInteger() }),
  filterload: record({ data, hashCount: u32, tweak: u32, flags: u8 }),
  filteradd: record({ data }),
  filterclear: empty,
  merkleblock: record({ header, transactionCount: u32, hashes: few(hash), flags: data }),
  sendcmpct: record({ announce: fc.boolean(), version: u64 }),
  cmpctblock: record({
    header,
    nonce: u64,
    shortIds: few(fc.integer({ min: 0, max: 2 ** 48 - 1 })),
    prefilled: indexes.chain((list) => fc.tuple(...list.map((index) => record({ index: fc.constant(index), tx }))))
  }),
  getblocktxn: record({ blockHash: hash, indexes }),
  blocktxn: record({ blockHash: hash, transactions: few(tx) }),
  getcfilters: filterRange,
  cfilter: record({ filterType: u8, blockHash: hash, filter: data }),
  getcfheaders: filterRange,
  cfheaders: record({ filterType: u8, stop: hash, previousHeader: hash, filterHashes: few(hash) }),
  getcfcheckpt: record({ filterType: u8, stop: hash }),
  cfcheckpt: record({ filterType: u8, stop: hash, headers: few(hash) }),
  reject: record({ message: text(12), code: u8, reason: text(111), hash: fc.option(hash, { nil: undefined }) }),
  alert: record({ payload: data, signature: data })
}

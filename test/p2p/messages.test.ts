import fc from 'fast-check'
import { describe, expect, it } from 'vitest'
import { decodeMessage, encodeMessage } from '../../src/main/p2p/wire/frame.ts'
import { COMMANDS, decodePayload, encodePayload } from '../../src/main/p2p/wire/messages.ts'
import { serviceNames } from '../../src/main/p2p/wire/services.ts'
import { Block } from '../../src/main/primitives/block.ts'
import { MAINNET, REGTEST } from '../../src/main/primitives/networks.ts'
import { Writer } from '../../src/main/primitives/writer.ts'
import { describeShared, readShared, readSharedJson } from '../support/shared.ts'
import { versionPayload } from '../support/scripted-peer.ts'
import { PAYLOADS } from './arbitrary-messages.ts'

const hex = (text) => Buffer.from(text.replaceAll(' ', ''), 'hex')
// Blocks and transactions keep their bytes in private fields, which `toEqual` does not see.
const plain = (value) => JSON.stringify(value, (_, field) => (typeof field === 'bigint' ? `${field}n` : field))

describe('messages', () => {
  it.each(COMMANDS)('%s survives a round trip', (command) => {
    const property = fc.property(PAYLOADS[command], (payload) => {
      const bytes = encodeMessage({ command, ...payload }, REGTEST)
      const decoded = decodeMessage(bytes, REGTEST)
      expect(plain(decoded)).toBe(plain({ command, ...payload }))
      expect(encodeMessage(decoded, REGTEST).equals(bytes)).toBe(true)
    })
    fc.assert(property, { seed: 324, numRuns: 40 })
  })

  it.each([
    ['inv', 0, 50_000, 36],
    ['headers', 0, 2000, 81],
    ['addr', 0, 1000, 30],
    ['getheaders', 4, 101, 32]
  ])('%s is limited in length', (command, start, most, itemSize) => {
    const payload = (count) =>
      new Writer()
        .bytes(Buffer.alloc(start))
        .compactSize(count)
        .bytes(Buffer.alloc(count * itemSize + 32))
        .finish()
    expect(() => decodePayload(command, payload(most))).not.toThrow()
    expect(() => decodePayload(command, payload(most + 1))).toThrow(`more than the limit of ${most}`)
  })

  it('reads a version without its later fields, and ignores fields that are later still', () => {
    const bytes = encodePayload('version', versionPayload({ relay: false }))
    expect(decodePayload('version', bytes.subarray(0, -1)).relay).toBe(true)
    expect(decodePayload('version', bytes.subarray(0, 46))).toMatchObject({ userAgent: '', startHeight: -1 })
    expect(decodePayload('version', Buffer.concat([bytes, hex('ffff')])).relay).toBe(false)
  })

  it('writes compact-block indexes as distances, and refuses those that overflow or descend', () => {
    const blockHash = '0'.repeat(64)
    expect(encodePayload('getblocktxn', { blockHash, indexes: [1, 2, 7] }).subarray(32)).toEqual(hex('03 01 00 04'))
    expect(() => decodePayload('getblocktxn', hex(`${blockHash} 02 fdffff 00`))).toThrow(/must ascend/)
    expect(() => encodePayload('getblocktxn', { blockHash, indexes: [2, 2] })).toThrow(/must ascend/)
  })

  it('skips addrv2 entries that it cannot use, and refuses those of a wrong size', () => {
    const entry = (address) => `01000000 09 ${address} 208d`
    const onion = '79bcc625184b05194975c28b66b66b0469f7f6556fb1ac3189a79b40dda32f1f'
    const entries = ['aa 02 0102', '02 10 00000000000000000000ffff01020304', `04 20 ${onion}`, '01 04 01020304']
    expect(decodePayload('addrv2', hex(`04${entries.map(entry).join('')}`)).addresses.map(({ host }) => host)).toEqual([
      'pg6mmjiyjmcrsslvykfwnntlaru7p5svn6y2ymmju6nubxndf4pscryd.onion',
      '1.2.3.4'
    ])
    expect(() => decodePayload('addrv2', hex(`01${entry('01 05 0102030405')}`))).toThrow(/cannot have 5 bytes/)
  })

  it('names what is wrong with an envelope', () => {
    const good = encodeMessage({ command: 'ping', nonce: 1n }, REGTEST)
    const spoiled = (at) => () => decodeMessage(Buffer.from(good).fill(0x7e, at, at + 1), REGTEST)
    expect(() => decodeMessage(good, MAINNET)).toThrow(/is on Regtest/)
    expect(spoiled(14)).toThrow(/no valid name/)
    expect(spoiled(4)).toThrow(/no message named "~ing"/)
    expect(spoiled(19)).toThrow(expect.objectContaining({ code: 'oversized' }))
    expect(spoiled(30)).toThrow(expect.objectContaining({ code: 'bad-checksum' }))
  })

  it('names services, known or not', () => {
    expect(serviceNames(0x409n | (1n << 63n))).toEqual(['NETWORK', 'WITNESS', 'NETWORK_LIMITED', 'UNKNOWN[2^63]'])
  })
})

describeShared('captured messages', () => {
  const captured = readSharedJson('vectors/bitcore/messages.json')

  it.each(Object.keys(captured))("bitcore's %s is read, and written back the same", (name) => {
    const message = decodeMessage(hex(captured[name].message), MAINNET)
    expect(encodeMessage(message, MAINNET).toString('hex')).toBe(captured[name].message)
    expect(encodePayload(message.command, message).toString('hex')).toBe(captured[name].payload)
  })

  it('have the expected fields', () => {
    expect(decodePayload('version', hex(captured.VERSION.payload))).toMatchObject({
      version: 70002,
      userAgent: '/Satoshi:0.9.1/',
      sender: { host: '5.9.85.34', port: 8333, services: 1n },
      startHeight: 333731
    })
    const { addresses } = decodePayload('addr', hex(captured.ADDR.payload))
    expect([addresses.length, addresses[0].host]).toEqual([501, '81.64.62.234'])
  })

  it.each([
    ['merkleblock', 'mainnet-300025', (payload) => payload.transactionCount],
    ['cmpctblock', 'mainnet-426884', (payload) => payload.shortIds.length + payload.prefilled.length]
  ])('a real %s describes its block', (command, name, countOf) => {
    const bytes = readShared(`chain-data/blocks/${name}.${command}`)
    const block = Block.fromBytes(readShared(`chain-data/blocks/${name}.block`))
    const payload = decodePayload(command, bytes)
    expect([payload.header.hash, countOf(payload)]).toEqual([block.hash, block.transactions.length])
    expect(encodePayload(command, payload).equals(bytes)).toBe(true)
  })
})

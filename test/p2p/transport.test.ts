import { getCiphers } from 'node:crypto'
import { elligatorSwift } from '@scure/btc-signer/p2p.js'
import fc from 'fast-check'
import { beforeEach, describe, expect, it, vi } from 'vitest'
import { ByteQueue } from '../../src/main/p2p/transport/byte-queue.ts'
import { V1Transport } from '../../src/main/p2p/transport/v1.ts'
import { createSession } from '../../src/main/p2p/transport/v2-cipher.ts'
import { V2Transport } from '../../src/main/p2p/transport/v2.ts'
import { COMMANDS } from '../../src/main/p2p/wire/messages.ts'
import { MAINNET, REGTEST } from '../../src/main/primitives/networks.ts'
import { describeShared, readShared } from '../support/shared.ts'
import { inMemory } from './memory-link.ts'

const runtime = vi.hoisted(() => ({ hasChaCha: true }))
vi.mock('node:crypto', async (original) => {
  const crypto = await original()
  const missing = () => expect.fail("Electron's crypto has no such cipher")
  return {
    ...crypto,
    getCiphers: () => crypto.getCiphers().filter((name) => runtime.hasChaCha || !name.includes('chacha')),
    createCipheriv: (...args) => (runtime.hasChaCha ? crypto.createCipheriv(...args) : missing()),
    createDecipheriv: (...args) => (runtime.hasChaCha ? crypto.createDecipheriv(...args) : missing())
  }
})

const hex = (text) => Buffer.from(text, 'hex')
const toHex = (bytes) => Buffer.from(bytes).toString('hex')

function csv(name) {
  const [names, ...rows] = readShared(`vectors/bips/${name}.csv`).toString().trim().split(/\r?\n/)
  return rows.map((row) => Object.fromEntries(names.split(',').map((field, at) => [field, row.split(',')[at]])))
}

/** Our responder, facing an initiator whose every byte the test chooses. */
function handMadeSession() {
  const responder = inMemory(V2Transport, false)
  const keys = elligatorSwift.keygen()
  responder.feed(Buffer.from(keys.publicKey))
  const session = createSession(keys, responder.take().subarray(0, 64), true, REGTEST.magic)
  const packet = (contents, aad, isDecoy) => Buffer.concat(session.sending.seal([contents], aad, isDecoy))
  return { feed: (...parts) => responder.feed(Buffer.concat(parts)), packet, terminator: session.sendTerminator }
}

describe('a byte queue', () => {
  it('agrees with one long buffer', () => {
    const step = fc.tuple(fc.constantFrom('push', 'push', 'peek', 'read', 'take'), fc.oneof(fc.nat(9), fc.nat(2000)))
    const property = fc.property(fc.array(step, { maxLength: 60, size: 'max' }), (steps) => {
      const queue = new ByteQueue()
      let model = Buffer.alloc(0)
      let counter = 0
      for (const [action, length] of steps) {
        if (action === 'push') {
          const chunk = Buffer.alloc(length).map(() => counter++ % 251)
          queue.push(chunk)
          model = Buffer.concat([model, chunk])
        } else {
          expect(queue[action](length).equals(model.subarray(0, length))).toBe(true)
          if (action !== 'peek') model = model.subarray(length)
        }
        expect(queue.length).toBe(model.length)
      }
    })
    fc.assert(property, { seed: 1 })
  })
})

describe('v1', () => {
  it('gives each payload memory of its own, however the stream is cut', () => {
    const [sender, receiver] = [inMemory(V1Transport, true), inMemory(V1Transport, false)]
    const payloads = [5, 3000, 70].map((size) => Buffer.alloc(size, size))
    for (const cut of [1, 23, 1500, 9999]) {
      for (const payload of payloads) sender.transport.send('tx', payload)
      const stream = sender.take()
      const messages = []
      for (let at = 0; at < stream.length; at += cut) messages.push(...receiver.feed(stream.subarray(at, at + cut)))
      expect(messages.map(({ payload }) => payload)).toEqual(payloads)
      expect(messages.map(({ payload }) => payload.buffer.byteLength)).toEqual([5, 3000, 70])
    }
  })
})

describe.each([
  ["Node's", true],
  ["Electron's", false]
])('BIP324 on %s crypto', (_, hasChaCha) => {
  beforeEach(() => {
    runtime.hasChaCha = hasChaCha
    expect(getCiphers().includes('chacha20-poly1305')).toBe(hasChaCha)
  })

  describeShared('vectors', () => {
    it.each(csv('bip324-packet-encoding'))('packet $in_idx', (row) => {
      const keys = { privateKey: hex(row.in_priv_ours), publicKey: hex(row.in_ellswift_ours) }
      const session = createSession(keys, hex(row.in_ellswift_theirs), row.in_initiating === '1', MAINNET.magic)
      expect([session.id, toHex(session.sendTerminator), toHex(session.receiveTerminator)]).toEqual([
        row.out_session_id,
        row.mid_send_garbage_terminator,
        row.mid_recv_garbage_terminator
      ])
      for (let i = 0; i < Number(row.in_idx); i++) session.sending.seal([])
      const contents = Buffer.alloc((row.in_contents.length / 2) * Number(row.in_multiply), hex(row.in_contents))
      const packet = Buffer.concat(session.sending.seal([contents], hex(row.in_aad), row.in_ignore === '1'))
      if (row.out_ciphertext) expect(toHex(packet)).toBe(row.out_ciphertext)
      else expect(toHex(packet.subarray(-row.out_ciphertext_endswith.length / 2))).toBe(row.out_ciphertext_endswith)
    })
  })

  it('carries every command both ways, across changes of key, a byte at a time', () => {
    const [a, b] = [inMemory(V2Transport, true), inMemory(V2Transport, false)]
    const trickle = (from, to) => [...from.take()].flatMap((byte) => to.feed(Buffer.of(byte)))
    trickle(a, b)
    trickle(b, a)
    const sent = Array.from({ length: 500 }, (_, i) => [COMMANDS[i % COMMANDS.length], toHex(Buffer.alloc(i % 9, i))])
    for (const [from, to] of [
      [a, b],
      [b, a]
    ]) {
      for (const [command, payload] of sent) from.transport.send(command, hex(payload))
      expect(trickle(from, to).map(({ command, payload }) => [command, toHex(payload)])).toEqual(sent)
    }
    expect(a.transport.sessionId).toHaveLength(64)
    expect(a.transport.sessionId).toBe(b.transport.sessionId)
  })

  it('passes over the longest garbage, decoys, a future version packet and unreadable names', () => {
    const { feed, packet, terminator } = handMadeSession()
    const garbage = Buffer.alloc(4095, 7)
    const start = [garbage, terminator, packet(hex('12ff'), garbage, true), packet(hex('1234'))]
    const rest = [
      packet(hex('12aa'), undefined, true),
      packet(hex('f0aa')),
      packet(hex('')),
      packet(hex('0061')),
      packet(hex('12bb'))
    ]
    expect(feed(...start, ...rest)).toMatchObject([
      ...Array(3).fill({ command: '?' }),
      { command: 'ping', payload: hex('bb') }
    ])
  })

  it.each([
    ['too much garbage', ({ terminator }) => [Buffer.alloc(4096), terminator], /handshake failed/],
    ['changed garbage', ({ terminator, packet }) => [hex('01'), terminator, packet(hex(''), hex('02'))], /authentic/],
    ['a changed tag', ({ terminator, packet }) => [terminator, packet(hex('')).fill(0, 4)], /authentic/],
    ['a huge length', ({ terminator, packet }) => [terminator, packet(Buffer.alloc(4_000_014)).subarray(0, 3)], /limit/]
  ])('refuses %s', (_, script, message) => {
    const session = handMadeSession()
    expect(() => session.feed(...script(session))).toThrow(message)
  })
})

describeShared('ElligatorSwift', () => {
  it('decodes every vector', () => {
    const rows = csv('bip324-ellswift-decode')
    expect(rows.length).toBeGreaterThan(70)
    expect(rows.map(({ ellswift }) => toHex(elligatorSwift.decode(hex(ellswift))))).toEqual(rows.map(({ x }) => x))
  })
})

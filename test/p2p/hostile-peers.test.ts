// Whatever one peer does, it costs at most that peer's connection, and an honest one is still served.
import { once } from 'node:events'
import { setImmediate as nextTurn } from 'node:timers/promises'
import { describe, expect, it } from 'vitest'
import { encodeMessage, frameHeader } from '../../src/main/p2p/wire/frame.ts'
import { REGTEST } from '../../src/main/primitives/networks.ts'
import { ScriptedPeer, versionPayload } from '../support/scripted-peer.ts'
import { connectedPair, nextPayload, startManager, until } from './support.ts'

const PING = encodeMessage({ command: 'ping', nonce: 1n }, REGTEST)
const LONG_LOCATOR = Buffer.alloc(5 + 103 * 32).fill(102, 4, 5)
const repeated = (bytes, count) => Buffer.alloc(bytes.length * count, bytes)

function headerClaiming(length) {
  const header = frameHeader(REGTEST.magic, 'block', Buffer.alloc(0))
  header.writeUInt32LE(length, 16)
  return header
}

async function setUp(options, peerOptions) {
  const node = await startManager(options)
  const honest = await ScriptedPeer.connect(node.address)
  const hostile = await ScriptedPeer.connect(node.address, { record: false, ...peerOptions })
  return { node, honest, hostile, peer: node.peers[1] }
}

/** Resolves once `read()` has stopped changing while the honest peer is answered again and again. */
async function settled(honest, read) {
  for (let last, still = 0; still < 50; last = read()) {
    await honest.sync()
    still = read() === last ? still + 1 : 0
  }
  return read()
}

describe('a peer that breaks the protocol', () => {
  it.each([
    ['an oversized message', (peer) => peer.socket.write(headerClaiming(4_000_001)), /over the limit/],
    ['a wrong magic', (peer) => peer.socket.write(Buffer.from(PING).fill(9, 0, 4)), /not an unencrypted message/],
    ['too long a list', (peer) => peer.sendRaw('getheaders', LONG_LOCATOR), /more than the limit of 101/]
  ])('with %s is dropped alone', async (_, offend, reason) => {
    const { node, honest, hostile } = await setUp()
    offend(hostile)
    expect((await once(node, 'close'))[1]).toMatch(reason)
    await Promise.all([hostile.closed, honest.sync(), ScriptedPeer.connect(node.address)])
    expect(node.peers).toHaveLength(2)
  })

  it.each([
    ['a bad checksum', (peer) => peer.socket.write(Buffer.from(PING).fill(9, 30)), '*other*'],
    ['no valid name', (peer) => peer.socket.write(Buffer.from(PING).fill(0, 5, 6)), '*other*'],
    ['too few bytes', (peer) => peer.sendRaw('getdata', Buffer.of(5, 0)), 'getdata'],
    ['a broken block', (peer) => peer.sendRaw('block', Buffer.alloc(90, 1)), 'block']
  ])('has a message with %s counted and ignored', async (_, offend, counted) => {
    const { hostile, peer } = await setUp()
    for (const command of ['getdata', 'block']) peer.handle(command, () => peer.drop('It was handled'))
    offend(hostile)
    await hostile.sync()
    expect(peer.bytesReceivedByCommand[counted]).toBeGreaterThan(24)
  })

  it.each([
    ['throws', () => JSON.parse('{')],
    ['rejects', async () => JSON.parse('{')]
  ])('is dropped when a handler %s, and the fault is logged as ours', async (_, handler) => {
    const { node, honest, hostile, peer } = await setUp()
    peer.handle('mempool', handler)
    hostile.send('mempool')
    await Promise.all([hostile.closed, honest.sync()])
    expect(node.lines.join('\n')).toMatch(/^error: Handling peer 1 failed: SyntaxError/m)
  })

  it('is not dropped for unknown messages or an alert, and its reject is kept as plain text', async () => {
    const { hostile, peer } = await setUp()
    for (const command of ['novelty', '__proto__', 'constructor']) hostile.sendRaw(command, Buffer.alloc(10))
    hostile.send('alert', { payload: Buffer.from('stop'), signature: Buffer.alloc(70) })
    hostile.send('reject', { message: 'tx', code: 0x42, reason: 'low\x1b[2J\nfee', hash: 'ab'.repeat(32) })
    await hostile.sync()
    expect(peer.bytesReceivedByCommand['*other*']).toBe(3 * 34)
    expect(peer.lastReject).toMatchObject({ message: 'tx', code: 0x42, reason: 'low\ufffd[2J\ufffdfee' })
  })
})

describe('a slow peer', () => {
  it('is understood a byte at a time', async () => {
    const { node, hostile } = await setUp({}, { handshake: false, answerPings: false })
    const hello = [{ command: 'version', ...versionPayload() }, { command: 'verack' }]
    const pong = hostile.next('pong')
    for (const byte of Buffer.concat([...hello.map((message) => encodeMessage(message, REGTEST)), PING])) {
      hostile.socket.write(Buffer.of(byte))
      await nextTurn()
    }
    expect(await pong).toEqual({ nonce: 1n })
    expect(node.peers).toHaveLength(2)
  })

  it('gets no memory set aside for a message that it only announces', async () => {
    const node = await startManager()
    const remotes = await Promise.all(Array.from({ length: 30 }, () => ScriptedPeer.connect(node.address)))
    const [memory, received] = [process.memoryUsage().arrayBuffers, node.traffic.received]
    for (const remote of remotes) remote.socket.write(headerClaiming(4_000_000))
    await until(() => node.peers.every((peer) => peer.pingMs) && node.traffic.received >= received + 30 * 24)
    expect(process.memoryUsage().arrayBuffers - memory).toBeLessThan(4_000_000)
  })

  it('is dropped when too many like it leave large messages unfinished', async () => {
    const { node, honest } = await setUp({ timing: { tick: 10 } })
    const unfinished = Buffer.concat([headerClaiming(4_000_000), Buffer.alloc(3_999_999)])
    const remotes = await Promise.all(Array.from({ length: 35 }, () => ScriptedPeer.connect(node.address)))
    for (const remote of remotes) remote.socket.write(unfinished)
    await until(() => remotes.filter(({ isClosed }) => isClosed).length === 3)
    await honest.sync()
    expect(node.peers).toHaveLength(2 + 32)
  })

  it('is dropped for not answering pings, but not while it is we who are not reading', async () => {
    const node = await startManager({ timing: { tick: 5, grace: 0, pingReply: 20 } })
    const resumers = []
    node.once('peer', (peer) => resumers.push(peer.pause()))
    const greet = async () => {
      const remote = await ScriptedPeer.connect(node.address, { handshake: false, answerPings: false })
      remote.send('version', versionPayload())
      remote.send('verack')
      await remote.next('ping')
      return remote
    }
    const held = await greet()
    await (
      await greet()
    ).closed
    expect(node.peers.map(({ id }) => id)).toEqual([0])
    resumers[0]()
    await held.closed
    expect(node.lines.join()).toMatch(/Peer 0 .* does not answer pings/)
  })
})

describe('a peer that never reads', () => {
  it('has its requests left unread, until it reads again', async () => {
    const { honest, hostile, peer } = await setUp()
    const answer = Buffer.alloc(500_000)
    let answers = 0
    peer.handle('mempool', () => void (answers++, peer.sendRaw('filteradd', answer)))
    hostile.stopReading()
    hostile.socket.write(repeated(encodeMessage({ command: 'mempool' }, REGTEST), 100))
    await until(() => peer.isCongested)
    await settled(honest, () => answers)
    expect(answers * answer.length - peer.bytesSent).toBeLessThan(2_000_000)
    hostile.socket.resume()
    await hostile.sync()
    expect(answers).toBe(100)
  })

  it('cannot queue requests without limit', async () => {
    const { honest, hostile, peer } = await setUp()
    peer.handle('mempool', () => peer.closed())
    hostile.send('mempool')
    hostile.socket.write(repeated(PING, 200_000))
    await until(() => peer.isHeld)
    expect(await settled(honest, () => peer.bytesReceived)).toBeLessThan(500_000)
  })

  it('is dropped when it is sent too much, which wakes whoever waited for it', async () => {
    const { node, honest, hostile, peer } = await setUp()
    hostile.stopReading()
    const block = Buffer.alloc(4_000_000)
    peer.sendRaw('block', block)
    const [waiting, closing] = [peer.drained(), once(node, 'close')]
    for (let i = 0; i < 3; i++) peer.sendRaw('block', block)
    expect((await closing)[1]).toMatch(/does not read/)
    await Promise.all([waiting, honest.sync()])
  })

  it('times out although its handler is waiting for it', async () => {
    const { hostile, node, peer } = await setUp({ timing: { tick: 5, pingInterval: 0, grace: 0, pingReply: 500 } })
    hostile.stopReading()
    peer.handle('mempool', async () => {
      while (!peer.isClosed) await peer.drained().then(() => peer.sendRaw('block', Buffer.alloc(2_000_000)))
    })
    hostile.send('mempool')
    await until(() => peer.isClosed)
    expect(node.lines.join()).toMatch(/Peer 1 .* does not answer pings/)
  })
})

describe('a flood', () => {
  const feefilter = encodeMessage({ command: 'feefilter', feeRate: 1 }, REGTEST)

  it('stays in the socket while a handler is busy, and then arrives whole', async () => {
    const { honest, hostile, peer } = await setUp()
    let finish
    let count = 0
    peer.handle('filteradd', () => count++ === 0 && new Promise((resolve) => (finish = resolve)))
    hostile.socket.write(repeated(encodeMessage({ command: 'filteradd', data: Buffer.alloc(20_000) }, REGTEST), 1000))
    await until(() => finish)
    expect(await settled(honest, () => peer.bytesReceived)).toBeLessThan(500_000)
    expect(count).toBe(1)
    finish()
    await hostile.sync()
    expect(count).toBe(1000)
  })

  it('does not keep an honest peer waiting', async () => {
    const { honest, hostile, peer } = await setUp()
    let count = 0
    peer.handle('feefilter', () => count++)
    hostile.socket.write(repeated(feefilter, 500_000))
    await until(() => count > 0)
    const before = count
    await honest.sync()
    expect(count - before).toBeLessThan(20_000)
    expect(peer.bytesReceived - count * feefilter.length).toBeLessThan(500_000)
  })
})

describe('two busy nodes', () => {
  it('answer each other’s requests for more than the sockets hold, in order', async () => {
    const { inbound, outbound } = await connectedPair()
    const answer = { filterType: 0, blockHash: '00'.repeat(32), filter: Buffer.alloc(2_000_000) }
    const logs = [inbound, outbound].map((peer) => {
      const log = []
      peer.handle('cfilter', () => void log.push('answer'))
      peer.handle('filterclear', () => void log.push('filter changed'))
      peer.handle('mempool', async () => {
        for (let i = 0; i < 10; i++) await peer.drained().then(() => peer.send('cfilter', answer))
        log.push('served')
      })
      for (const command of ['mempool', 'filterclear', 'mempool']) peer.send(command, {})
      return log
    })
    await until(() => logs.every((log) => log.length === 23))
    for (const log of logs)
      expect(log.filter((line) => line !== 'answer')).toEqual(['served', 'filter changed', 'served'])
  })

  it('exchange large messages in both directions at once, and count the same bytes', async () => {
    const { caller, listener, inbound, outbound } = await connectedPair()
    const data = Buffer.alloc(3_999_995, 1)
    const exchange = async (from, to) => {
      const last = nextPayload(to, 'filterclear')
      let bytes = 0
      to.handle('filteradd', (message) => (bytes += message.data.length))
      for (let i = 0; i < 5; i++) await from.drained().then(() => from.send('filteradd', { data }))
      from.send('filterclear', {})
      return last.then(() => bytes)
    }
    const totals = await Promise.all([exchange(inbound, outbound), exchange(outbound, inbound)])
    expect(totals).toEqual([5 * data.length, 5 * data.length])
    await until(() => caller.traffic.sent === listener.traffic.received)
    expect(caller.traffic.sent).toBeGreaterThan(5 * data.length)
  })
})

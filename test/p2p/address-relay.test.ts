import { describe, expect, it } from 'vitest'
import { Clock } from '../../src/main/primitives/clock.ts'
import { ScriptedPeer } from '../support/scripted-peer.ts'
import { FULL_NODE, ONION, startManager, until } from './support.ts'

const NOW = 1_800_000_000
const at = (host, time = NOW) => ({ host, port: 8333, services: FULL_NODE, time })
const many = (count) => Array.from({ length: count }, (_, i) => at(`${20 + (i >> 8)}.${i & 255}.0.1`))

async function start(options) {
  const clock = new Clock()
  clock.setMockTime(NOW)
  const node = await startManager({ clock, timing: { tick: 5, addressRelay: 1, grace: Infinity }, ...options })
  return { node, clock }
}

async function interested(node, options) {
  const peer = await ScriptedPeer.connect(node.address, options)
  peer.send('addr', { addresses: [] })
  await peer.sync()
  return peer
}

describe('address gossip', () => {
  it('takes one address from a stranger, and then one in ten seconds', async () => {
    const { node, clock } = await start()
    const remote = await ScriptedPeer.connect(node.address)
    const tell = async () => {
      remote.send('addr', { addresses: many(1000) })
      await remote.sync()
      return node.addressRelay.statusOf(node.peers[0])
    }
    expect(await tell()).toMatchObject({ processed: 1, rateLimited: 999 })
    expect(node.book.size).toBe(1)
    clock.setMockTime(NOW + 100)
    expect(await tell()).toMatchObject({ processed: 11 })
    clock.setMockTime(NOW + 1e6)
    await tell()
    expect(await tell()).toMatchObject({ processed: 1011 })
  })

  it('asks an outbound peer, takes its whole answer, and tells it nothing in return', async () => {
    const server = await ScriptedPeer.listen()
    const { node } = await start({ connect: [server.address] })
    const remote = await server.next()
    await remote.next('getaddr')
    remote.send('addrv2', { addresses: [...many(998), at(ONION), at('9.9.9.9', NOW + 1e6)] })
    remote.send('getaddr')
    await remote.sync()
    expect(node.book.size).toBeGreaterThan(700)
    expect(node.book.toStored().addresses.every(({ time }) => time < NOW)).toBe(true)
    expect(remote.received('addrv2')).toEqual([])
  })

  it('answers getaddr once a connection, the same way all day, and leaves out the banned', async () => {
    const { node } = await start()
    for (const address of many(400)) node.book.add(address, address.host)
    await node.bans.add('21.0.0.0/8')
    const [first, second] = [await interested(node), await interested(node, { addrV2: false })]
    for (const peer of [first, first, second]) peer.send('getaddr')
    await Promise.all([first.sync(), second.sync()])
    expect(first.received('addrv2')).toHaveLength(1)
    expect(second.received('addr')).toEqual(first.received('addrv2'))
    const [{ addresses }] = second.received('addr')
    expect(addresses.length).toBeLessThanOrEqual(92)
    expect(new Set(addresses.map(({ host }) => host.slice(0, 3)))).toEqual(new Set(['20.']))
  })

  it('passes news to two peers that can carry it, once, and stale addresses to none', async () => {
    const { node, clock } = await start()
    const source = await interested(node)
    const modern = [await interested(node), await interested(node), await interested(node)]
    const [old, deaf] = [await interested(node, { addrV2: false }), await ScriptedPeer.connect(node.address)]
    const told = (peers) => peers.flatMap((peer) => peer.log.flatMap(({ payload }) => payload.addresses ?? []))
    const count = (host) => told([...modern, old]).filter((address) => address.host === host).length
    clock.setMockTime(NOW + 100)
    source.send('addrv2', { addresses: [at(ONION), at('8.8.1.1', NOW - 1000)] })
    await until(() => clock.skip(1000) ?? count(ONION) === 2)
    source.send('addrv2', { addresses: [at(ONION), at('9.9.1.1')] })
    await until(() => clock.skip(1000) ?? count('9.9.1.1') === 2)
    expect([count(ONION), count('8.8.1.1'), count('::')]).toEqual([2, 0, 0])
    expect(told([source, deaf])).toEqual([])
  })

  it('announces the address that a peer sees us at, with the port that we listen on', async () => {
    const { node } = await start({ isInitialSync: () => false })
    const remote = await interested(node, { receiver: { services: 0n, host: '9.8.7.6', port: 50_000 } })
    const { addresses } = await remote.next('addrv2')
    expect(addresses).toEqual([{ host: '9.8.7.6', port: node.listening[0].port, services: node.services, time: NOW }])
  })
})

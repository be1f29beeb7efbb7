import { readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, it } from 'vitest'
import { chooseEviction } from '../../src/main/p2p/inbound/eviction.ts'
import { Clock } from '../../src/main/primitives/clock.ts'
import { ScriptedPeer } from '../support/scripted-peer.ts'
import { temporaryFolder } from '../support/temporary.ts'
import { startManager, until } from './support.ts'

describe('listening', () => {
  it('takes tcp:// and several addresses, and says why it cannot', async () => {
    const node = await startManager({ bind: ['tcp://127.0.0.1:0', 'localhost:0'] })
    for (const endpoint of node.listening) await ScriptedPeer.connect(endpoint)
    expect(node.peers).toHaveLength(2)
    await expect(startManager({ bind: [node.address] })).rejects.toThrow(/another node, is using that port/)
    await expect(startManager({ bind: ['example.test'] })).rejects.toThrow(/IP addresses/)
    await expect(startManager({ listen: false })).rejects.toThrow(/--listen=0/)
  })

  it('is off by default with --connect, and on loopback only behind a proxy', async () => {
    expect((await startManager({ bind: [] })).listening).toEqual([])
    const hidden = await startManager({ bind: [], listen: true, port: 0, proxy: '127.0.0.1:1' })
    expect(hidden.listening).toMatchObject([{ host: '127.0.0.1' }])
  })
})

describe('eviction', () => {
  const peer = (id, fields) => {
    const plain = { minPingMs: 100, lastTxAt: 0, lastBlockAt: 0, relay: true, isLocal: false, isDiscouraged: false }
    return { id, group: 'crowd', groupRank: 0, ...plain, ...fields }
  }
  const crowd = () => Array.from({ length: 60 }, (_, id) => peer(id))

  it.each([
    ['is fast', { minPingMs: 1 }],
    ['gave a transaction', { lastTxAt: 5 }],
    ['gave a block', { lastBlockAt: 5 }],
    ['is from another group', { group: 'other' }],
    ['came through Tor', { isLocal: true }]
  ])('takes the newest of the largest group, but never one that %s', (_, merit) => {
    let peers = [...crowd(), peer(60, merit)]
    expect(chooseEviction([...crowd(), peer(60)]).id).toBe(60)
    for (let id = 61; id < 200; id++) {
      const evicted = chooseEviction(peers)
      expect(evicted.id).toBe(id === 61 ? 59 : id - 1)
      peers = [...peers.filter((each) => each !== evicted), peer(id)]
    }
  })

  it('takes a peer that misbehaved first, and none from a few good ones', () => {
    expect(chooseEviction([peer(-1, { isDiscouraged: true, minPingMs: 1 }), ...crowd()]).id).toBe(-1)
    expect(chooseEviction(crowd().slice(0, 5))).toBeUndefined()
  })

  it('keeps the limit while silent callers crowd in, and still admits an honest one', async () => {
    const node = await startManager({ maxConnections: 31 })
    const early = await ScriptedPeer.connect(node.address)
    for (let i = 0; i < 60; i++) await ScriptedPeer.connect(node.address, { handshake: false })
    const late = await ScriptedPeer.connect(node.address)
    await Promise.all([early.sync(), late.sync()])
    expect(node.connections).toHaveLength(20)
  })
})

describe('bans', () => {
  it('drop and refuse the peer, last through a restart, and expire', async () => {
    const [directory, clock] = [temporaryFolder(), new Clock()]
    const first = await startManager({ directory, clock })
    const remote = await ScriptedPeer.connect(first.address)
    await first.bans.add('127.0.0.0/24', clock.now() + 1000)
    await remote.closed

    const second = await startManager({ directory, clock, connect: [first.address] })
    await expect(ScriptedPeer.connect(second.address)).rejects.toThrow(/hung up|ECONNRESET/)
    expect(await until(() => second.lastFailure)).toMatch(/is banned/)
    clock.setMockTime(clock.now() + 1001)
    await ScriptedPeer.connect(second.address)
    expect(second.bans.list()).toEqual([])
  })

  it('do not follow from misbehaviour', async () => {
    const node = await startManager()
    await ScriptedPeer.connect(node.address)
    node.peers[0].misbehave('It sent an invalid block')
    await ScriptedPeer.connect(node.address)
    expect(node.bans.shuns('127.0.0.1')).toBe(false)
  })
})

describe.each(['bans.json', 'addresses.json'])('%s', (name) => {
  it.each(['', '{"format":1', 'null', '{"format":1,"bans":[{}],"addresses":[{}]}'])(
    'as %j is set aside',
    async (text) => {
      const directory = temporaryFolder()
      writeFileSync(join(directory, name), text)
      const node = await startManager({ directory })
      expect(readdirSync(directory)).toEqual([`${name}.damaged`])
      expect(node.lines.join()).toContain(`${name} is damaged`)
    }
  )

  it('from a newer version is refused, untouched', async () => {
    const directory = temporaryFolder()
    writeFileSync(join(directory, name), '{"format":2}')
    await expect(startManager({ directory })).rejects.toThrow(/newer version/)
    expect(readFileSync(join(directory, name), 'utf8')).toBe('{"format":2}')
  })
})

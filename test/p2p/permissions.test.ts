import { describe, expect, it } from 'vitest'
import { Whitelist } from '../../src/main/p2p/permissions.ts'
import { Service } from '../../src/main/p2p/wire/services.ts'
import { Clock } from '../../src/main/primitives/clock.ts'
import { ScriptedPeer } from '../support/scripted-peer.ts'
import { startManager, until } from './support.ts'

describe('the whitelist', () => {
  it.each([
    [{ whitelist: ['10.0.0.0/8'] }, 'in', 'noban relay mempool download'],
    [{ whitelist: ['10.0.0.0/8'] }, 'out', ''],
    [{ whitelist: ['11.0.0.0/8'] }, 'in', ''],
    [{ whitelist: ['@10.1.2.3'] }, 'in', ''],
    [{ whitelist: ['10.1.2.3'], whitelistrelay: false }, 'in', 'noban mempool download'],
    [{ whitelist: ['10.1.2.3'], whitelistforcerelay: true }, 'in', 'noban forcerelay relay mempool download'],
    [{ whitelist: ['bloom,out@10.1.2.3', 'addr,in,out@10.1.0.0/16'] }, 'out', 'bloomfilter addr']
  ])('%j gives 10.1.2.3, going %s: %s', (options, direction, expected) => {
    expect(new Whitelist(options).permissionsOf('10.1.2.3', direction).join(' ')).toBe(expected)
  })

  it.each([
    [{ whitelist: ['oops@10.1.2.3'] }, '"oops" is not a permission'],
    [{ whitelist: ['in,out@10.1.2.3'] }, 'a direction and no permission'],
    [{ whitelist: ['noban@10.1.2.3:80'] }, 'neither an address nor a subnet'],
    [{ whitebind: ['noban,out@127.0.0.1:1'] }, 'only inbound'],
    [{ whitebind: ['noban@127.0.0.1'] }, 'needs a port']
  ])('refuses %j', (options, message) => {
    expect(() => new Whitelist(options)).toThrow(message)
  })

  it('lets a caller at a --whitebind address in despite a ban, keeps it, and offers it Bloom filters', async () => {
    const node = await startManager({ whitebind: ['noban,bloomfilter@127.0.0.1:0'] })
    await node.bans.add('127.0.0.1')
    await expect(ScriptedPeer.connect(node.address)).rejects.toThrow('hung up')
    const trusted = await ScriptedPeer.connect(node.listening[1])
    node.peers[0].misbehave('It lied')
    await trusted.sync()
    expect(trusted.received('version')[0].services & Service.BLOOM).toBe(Service.BLOOM)
  })

  it('asks only a peer with relay for transactions in blocks-only mode', async () => {
    const node = await startManager({ relayTransactions: false, whitebind: ['relay@127.0.0.1:0'] })
    const peers = [await ScriptedPeer.connect(node.address), await ScriptedPeer.connect(node.listening[1])]
    expect(peers.map((peer) => peer.received('version')[0].relay)).toEqual([false, true])
  })
})

describe('under a pinned clock', () => {
  it("a peer's timers move with it, and only with it", async () => {
    const clock = new Clock()
    clock.setMockTime(1000)
    const node = await startManager({ clock, timing: { tick: 1, handshake: 3, grace: 3, rollCall: Infinity } })
    const mute = await ScriptedPeer.connect(node.address, { handshake: false })
    const deaf = await ScriptedPeer.connect(node.address, { answerPings: false })
    await until(() => deaf.sync().then(() => node.peers[0].ageMs > 30))
    expect(node.connections).toHaveLength(2)
    clock.setMockTime(1005)
    await mute.closed
    expect(node.peers[0].pingWaitMs).toBeCloseTo(5000)
    clock.setMockTime(1201 + 1000)
    await deaf.closed
  })
})

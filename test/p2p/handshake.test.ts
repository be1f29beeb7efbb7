import { once } from 'node:events'
import { describe, expect, it } from 'vitest'
import { version } from '../../package.json'
import { Service } from '../../src/main/p2p/wire/services.ts'
import { REGTEST, SIGNET } from '../../src/main/primitives/networks.ts'
import { ScriptedPeer, versionPayload } from '../support/scripted-peer.ts'
import { connectedPair, FULL_NODE, nextPayload, startManager, until } from './support.ts'

describe('the handshake', () => {
  it.each([
    [true, true, 'v2'],
    [true, false, 'v1'],
    [false, true, 'v1'],
    [false, false, 'v1']
  ])('with v2 %s at the caller and %s at the listener uses %s', async (calling, listening, transport) => {
    // A retry that waited for the back-off would never come.
    const timing = { firstRetry: 1e9 }
    const { listener, inbound, outbound } = await connectedPair(
      { v2transport: calling, timing },
      { v2transport: listening }
    )
    expect([inbound.transport, outbound.transport]).toEqual([transport, transport])
    expect(outbound).toMatchObject({ type: 'manual', version: 70016, startHeight: 7, wtxidRelay: true, relay: true })
    expect(outbound.services).toBe(listening ? FULL_NODE | Service.P2P_V2 : FULL_NODE)
    expect(listener.lines.filter((line) => line.startsWith('warn'))).toEqual([])
    outbound.send('feefilter', { feeRate: 123 })
    expect(await nextPayload(inbound, 'feefilter')).toEqual({ feeRate: 123 })
    await until(() => inbound.pingMs > 0 && outbound.pingMs > 0)
  })

  it('agrees on features before verack, and says nothing before it is spoken to', async () => {
    const node = await startManager({ relayTransactions: false })
    const remote = await ScriptedPeer.connect(node.address, { wtxidRelay: false, relay: false })
    expect(remote.log.slice(0, 4).map(({ command }) => command)).toEqual([
      'version',
      'wtxidrelay',
      'sendaddrv2',
      'verack'
    ])
    expect(remote.received('version')).toMatchObject([
      { relay: false, startHeight: 7, userAgent: `/Bowline:${version}/` }
    ])
    expect(node.peers).toMatchObject([{ inbound: true, wtxidRelay: false, relay: false, acceptsTransactions: false }])
  })

  it('ignores whatever comes before it is complete', async () => {
    const node = await startManager()
    const seen = []
    node.on('peer', (peer) => peer.handle('feefilter', ({ feeRate }) => seen.push(feeRate)))
    const remote = await ScriptedPeer.connect(node.address, { handshake: false })
    remote.send('verack')
    remote.send('version', versionPayload())
    remote.send('feefilter', { feeRate: 1 })
    remote.send('verack')
    remote.send('version', versionPayload({ startHeight: 99 }))
    remote.send('feefilter', { feeRate: 2 })
    await remote.sync()
    expect(seen).toEqual([2])
    expect(node.peers).toMatchObject([{ startHeight: 0 }])
  })

  it.each(['wtxidrelay', 'sendaddrv2'])('drops a peer that sends %s late', async (command) => {
    const node = await startManager()
    const remote = await ScriptedPeer.connect(node.address)
    remote.send(command)
    expect((await once(node, 'close'))[1]).toMatch(/after the handshake/)
  })

  it('refuses an obsolete peer, and one that stays silent', async () => {
    const node = await startManager({ timing: { tick: 10, handshake: 2000 } })
    await expect(ScriptedPeer.connect(node.address, { version: 60002 })).rejects.toThrow(/hung up/)
    const hasty = await startManager({ timing: { tick: 10, handshake: 20 } })
    await (
      await ScriptedPeer.connect(hasty.address, { handshake: false })
    ).closed
    expect([...node.lines, ...hasty.lines].join('\n')).toMatch(/older than 70001[^]*did not complete the handshake/)
  })

  it('falls back to v1 for a peer that neither answers v2 nor hangs up', async () => {
    let calls = 0
    const server = await ScriptedPeer.listen({}, (peer) => calls++ === 0 && peer.stopReading())
    const node = await startManager({
      connect: [server.address],
      timing: { tick: 10, keyExchange: 30, firstRetry: 1e9 }
    })
    expect((await until(() => node.peers[0])).transport).toBe('v1')
  })

  it('notices a call to itself', async () => {
    const node = await startManager()
    node.chosen.add(node.address)
    expect(await until(() => node.lastFailure)).toMatch(/leads back to this node/)
    expect(node.lines.join()).not.toMatch(/is connected/)
  })

  it.each([
    ['two private networks', { ...REGTEST, magic: '01020304' }, { ...REGTEST, magic: '05060708' }, /different genesis/],
    ['a private and a public one', { ...REGTEST, magic: '01020304' }, SIGNET, /is on Signet/]
  ])('parts %s with a message on both sides', async (_, ours, theirs, message) => {
    const listener = await startManager({ network: theirs })
    const caller = await startManager({ network: ours, connect: [listener.address], timing: { keyExchange: 1e9 } })
    expect(await until(() => caller.lastFailure)).toMatch(message)
    expect(listener.lines.join('\n')).toMatch(/^warn: .*different genesis block: its magic is 01020304/m)
  })
})

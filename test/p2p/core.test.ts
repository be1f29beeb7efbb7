import { expect, it } from 'vitest'
import { InvType, PROTOCOL_VERSION } from '../../src/main/p2p/wire/messages.ts'
import { ZERO_HASH } from '../../src/main/primitives/hash.ts'
import { REGTEST } from '../../src/main/primitives/networks.ts'
import { startCore } from '../support/core.ts'
import { describeWithCore } from '../support/shared.ts'
import { nextPayload, ONION, startManager, until } from './support.ts'

describeWithCore('with Bitcoin Core', () => {
  it.each([
    ['we call', true, true, 'v2'],
    ['we call', true, false, 'v1'],
    ['we call', false, true, 'v1'],
    ['it calls', true, true, 'v2'],
    ['it calls', true, false, 'v1'],
    ['it calls', false, true, 'v1']
  ])('%s, our v2 is %s and its %s: blocks cross in %s', async (caller, ours, theirs, transport) => {
    const node = await startManager({ v2transport: ours })
    const core = await startCore({
      args: [`-v2transport=${+theirs}`, ...(caller === 'it calls' ? [`-addnode=${node.address}`] : [])]
    })
    if (caller === 'we call') node.chosen.add(core.address)
    const peer = await until(() => node.peers[0]?.pingMs && node.peers[0])
    const [info] = await core.rpc('getpeerinfo')
    expect(info).toMatchObject({
      transport_protocol_type: transport,
      session_id: peer.connection.transport.sessionId ?? ''
    })
    expect([peer.transport, peer.wtxidRelay, peer.handshake.wantsAddrV2]).toEqual([transport, true, true])

    // More packets each way than one key lasts for.
    const hashes = await core.mine(230)
    const blocks = []
    peer.handle('block', ({ block }) => blocks.push(block.hash))
    peer.send('getheaders', { version: PROTOCOL_VERSION, locator: [REGTEST.genesis.hash], stop: ZERO_HASH })
    expect((await nextPayload(peer, 'headers')).headers.map(({ hash }) => hash)).toEqual(hashes)
    for (const hash of hashes) peer.send('getdata', { items: [{ type: InvType.WITNESS_BLOCK, hash }] })
    await until(() => blocks.length === hashes.length)
    expect(blocks).toEqual(hashes)
  })

  it.each(['20.1.2.3', '2a00:1:2::3', ONION])('it understands our addrv2 for %s', async (host) => {
    const core = await startCore({ args: ['-onion=127.0.0.1:1'] })
    const node = await startManager({ connect: [core.address] })
    const peer = await until(() => node.peers[0])
    peer.send('addrv2', { addresses: [{ host, port: 8333, services: 0x409n, time: (Date.now() / 1000) | 0 }] })
    const known = await until(async () => (await core.rpc('getnodeaddresses', 0))[0])
    expect(known).toMatchObject({ address: host, port: 8333, services: 0x409 })
  })
})

import { describe, expect, it } from 'vitest'
import { formatEndpoint } from '../../src/main/p2p/endpoint.ts'
import { serve } from '../api/engine.ts'
import { startCore } from '../support/core.ts'
import { ScriptedPeer } from '../support/scripted-peer.ts'
import { describeWithCore } from '../support/shared.ts'
import { until } from './support.ts'

const NOW = 1_800_000_000

async function listeningNode(options) {
  const engine = await serve({ listen: true, bind: ['127.0.0.1:0'], ...options })
  return { ...engine, address: formatEndpoint(engine.node.peers.listening[0]) }
}

const outcomeOf = (node, call) => node.rpc(...call).catch(({ code, message }) => ({ code, message }))

describe('the network RPC', () => {
  it('adds, describes, pings and disconnects a peer', async () => {
    const [a, b] = [await listeningNode(), await listeningNode({ prune: 550 })]
    await a.rpc('addnode', `tcp://${b.address}`, 'add')
    const pongs = async () => (await a.rpc('getpeerinfo'))[0]?.bytesrecv_per_msg.pong
    const onePong = await until(pongs)
    await a.rpc('ping')
    await until(async () => (await pongs()) > onePong)

    const [[ours], [theirs]] = [await a.rpc('getpeerinfo'), await b.rpc('getpeerinfo')]
    expect(ours).toMatchObject({
      addr: b.address,
      addrbind: theirs.addr,
      connection_type: 'manual',
      servicesnames: ['WITNESS', 'NETWORK_LIMITED', 'P2P_V2'],
      transport_protocol_type: 'v2',
      session_id: theirs.session_id
    })
    expect(await b.rpc('getnetworkinfo')).toMatchObject({ localservices: ours.services, connections_in: 1 })
    expect((await a.rpc('getnettotals')).totalbytesrecv).toBeGreaterThanOrEqual(ours.bytesrecv)
    expect(await a.rpc('getaddednodeinfo')).toMatchObject([{ connected: true, addresses: [{ address: b.address }] }])

    await a.rpc('disconnectnode', '', ours.id)
    expect(await a.rpc('getconnectioncount')).toBe(0)
    await a.rpc('addnode', b.address, 'remove')
    await a.rpc('addnode', b.address, 'onetry', false)
    expect(await a.rpc('getpeerinfo')).toMatchObject([{ transport_protocol_type: 'v1' }])
    await a.rpc('disconnectnode', b.address)
    expect([await a.rpc('getpeerinfo'), await a.rpc('getaddednodeinfo')]).toEqual([[], []])
  })

  it("shows a peer's reject, and bans it", async () => {
    const node = await listeningNode()
    const remote = await ScriptedPeer.connect(node.address)
    remote.send('reject', { message: 'tx', code: 0x10, reason: 'bad-txns' })
    await remote.sync()
    expect(await node.rpc('getpeerinfo')).toMatchObject([{ last_reject: { message: 'tx', reason: 'bad-txns' } }])
    await node.rpc('setban', '127.0.0.1', 'add')
    await remote.closed
    expect(await node.rpc('listbanned')).toMatchObject([{ address: '127.0.0.1/32', ban_duration: 86_400 }])
    await node.rpc('clearbanned')
    await ScriptedPeer.connect(node.address)
  })
})

describeWithCore('the network RPC beside Bitcoin Core', () => {
  it('gives the same answers and errors', async () => {
    const [core, ours] = [await startCore(), await listeningNode()]
    const calls = [
      ['setmocktime', NOW],
      ['setban', '10.0.0.7/24', 'add'],
      ['setban', '10.0.0.0/255.255.255.0', 'add'],
      ['setban', '10.0.0.9', 'add'],
      ['setban', '10.0.0.9', 'remove'],
      ['setban', '10.0.0.0/42', 'add'],
      ['setban', '', 'add'],
      ['setban', '10.1.0.0/16', 'add', NOW - 1, true],
      ['setban', '10.1.0.0/16', 'add', NOW + 120, true],
      ['setban', '2001:4d48:ac57:400:cacf:e9ff:fe1d:9c63/19', 'add', 1000],
      ['listbanned'],
      ['setmocktime', NOW + 500],
      ['setban', '10.0.0.0/24', 'remove'],
      ['listbanned'],
      ['addnode', '127.0.0.1:1', 'add'],
      ['addnode', '127.0.0.1:1', 'add'],
      ['getaddednodeinfo'],
      ['addnode', '127.0.0.1:1', 'remove'],
      ['addnode', '127.0.0.1:1', 'remove'],
      ['addnode', '127.0.0.1:1', 'onetry'],
      ['getaddednodeinfo', '127.0.0.1:1'],
      ['disconnectnode'],
      ['disconnectnode', '127.0.0.1:1', 0],
      ['disconnectnode', 'no such place'],
      ['disconnectnode', '', 99],
      ['ping']
    ]
    for (const call of calls) expect(await outcomeOf(ours, call), call.join(' ')).toEqual(await outcomeOf(core, call))
  })

  it('has its fields', async () => {
    const [core, ours] = [await startCore(), await listeningNode()]
    await core.connectTo(ours.address)
    await until(async () => (await ours.rpc('getpeerinfo'))[0]?.pingtime)
    const missing = []
    for (const method of ['getpeerinfo', 'getnetworkinfo', 'getnettotals']) {
      const [expected, actual] = [[await core.rpc(method)].flat()[0], [await ours.rpc(method)].flat()[0]]
      missing.push(...Object.keys(expected).filter((field) => typeof actual[field] !== typeof expected[field]))
    }
    expect(missing.filter((field) => field !== 'pingwait')).toEqual([])
  })
})

// The resolver and the dialer are fakes: whatever address is dialled, a loopback peer answers.
import { once } from 'node:events'
import { createServer } from 'node:net'
import { describe, expect, it, onTestFinished } from 'vitest'
import { Service } from '../../src/main/p2p/wire/services.ts'
import { ScriptedPeer } from '../support/scripted-peer.ts'
import { temporaryFolder } from '../support/temporary.ts'
import { fakeInternet, hostsOf, network, ofType, timing } from './fake-internet.ts'
import { dialLoopback, FULL_NODE, ONION, startManager, until } from './support.ts'

const gossip = (hosts) =>
  hosts.map((host) => ({ host, port: 8333, services: FULL_NODE, time: (Date.now() / 1000) | 0 }))

/** Answers SOCKS5 by joining every caller to one loopback port, and notes whom each asked for. */
async function fakeProxy(port) {
  const requests = []
  const server = createServer(async (socket) => {
    const exchange = async (...reply) => {
      const [bytes] = await once(socket, 'data')
      if (reply.length > 0) socket.write(Buffer.from(reply))
      return bytes
    }
    try {
      await exchange(5, 2)
      const login = await exchange(1, 0)
      const request = await exchange()
      const host =
        request[3] === 3 ? request.toString('latin1', 5, request.length - 2) : request.subarray(4, -2).join('.')
      requests.push({ host, login: login.toString('hex') })
      const far = await dialLoopback(port)
      socket.write(Buffer.from([5, 0, 0, 1, 0, 0, 0, 0, 0, 0]))
      for (const [from, to] of [
        [socket, far],
        [far, socket]
      ])
        from.on('error', () => to.destroy()).pipe(to)
    } catch {
      socket.destroy()
    }
  })
  onTestFinished(() => void server.close())
  await once(server.listen(0, '127.0.0.1'), 'listening')
  return { requests, address: `127.0.0.1:${server.address().port}` }
}

describe('automatic peers', () => {
  it('start from DNS seeds alone: 8 full and 2 block-only, each in its own group, and are replaced', async () => {
    const internet = await fakeInternet({ servicesOf: (host) => (/^20\.[0-4]\./.test(host) ? undefined : FULL_NODE) })
    const node = await internet.start()
    await until(() => node.peers.length === 10)
    expect(internet.lookups).toEqual(expect.arrayContaining(['x9.one.seed.test.', 'x9.two.seed.test.']))
    expect(internet.dials.every((address) => address.endsWith(':8333'))).toBe(true)
    expect([ofType(node, 'outbound-full-relay').length, ofType(node, 'block-relay-only').length]).toEqual([8, 2])
    expect(new Set(node.peers.map(({ remote }) => remote.host.split('.', 2).join())).size).toBe(10)

    const open = () => internet.remotes.filter((remote) => !remote.isClosed && remote.received('ping').length > 0)
    await until(() => open().length === 10)
    await Promise.all(open().map((remote) => remote.sync()))
    const traits = open().map((remote) => `${remote.received('version')[0].relay} ${remote.received('getaddr').length}`)
    expect(traits.sort()).toEqual([...Array(2).fill('false 0'), ...Array(8).fill('true 1')])

    const [liar] = node.peers
    liar.misbehave('It lied')
    await until(() => node.peers.length === 10)
    expect([node.bans.shuns(liar.remote.host), node.bans.has(liar.remote.host)]).toEqual([true, false])
    node.wantExtraOutbound = true
    await until(() => ofType(node, 'outbound-full-relay').length === 9)
  })

  it('never take two from one group, however many it has', async () => {
    const internet = await fakeInternet({ seeds: { one: hostsOf(20, 3) } })
    const node = await internet.start({ timing: { tick: 5, seedRetry: 20 } })
    await until(() => node.peers.length === 3)
    const witness = await ScriptedPeer.connect(node.address, { network })
    for (let i = 0; i < 50; i++) await witness.sync()
    expect(node.connections.filter((peer) => !peer.inbound && !peer.isProbe)).toHaveLength(3)
  })

  it('come from the stored book after a restart, the block-only ones first, with no lookup', async () => {
    const directory = temporaryFolder()
    const first = await (await fakeInternet()).start({ directory })
    await until(() => first.peers.length === 10)
    const blockOnly = (node) =>
      ofType(node, 'block-relay-only')
        .map(({ address }) => address)
        .sort()
    const anchors = blockOnly(first)
    await first.close()
    const internet = await fakeInternet()
    const second = await internet.start({ directory, timing: { tick: 5, seedDelay: 1e9 } })
    await until(() => second.peers.length === 10)
    expect([second.book.size, blockOnly(second), internet.lookups]).toEqual([first.book.size, anchors, []])
  })

  it('have the services that light mode needs, whatever the seed claimed', async () => {
    const servicesOf = (host) => (host.startsWith('20.') ? FULL_NODE : FULL_NODE | Service.COMPACT_FILTERS)
    const internet = await fakeInternet({ servicesOf })
    const node = await internet.start({ requiredServices: Service.COMPACT_FILTERS })
    await until(() => node.peers.length === 10)
    expect(internet.lookups).toContain('x49.one.seed.test.')
    expect(node.peers.filter(({ address }) => address.startsWith('20.'))).toEqual([])
  })

  it.each([true, false])('include pruned nodes only while the tip is under a day old (%s)', async (isBehind) => {
    const internet = await fakeInternet({ servicesOf: () => Service.WITNESS | Service.NETWORK_LIMITED })
    const node = await internet.start({ isInitialSync: () => false, blocksBehind: () => (isBehind ? 144 : 143) })
    await until(() => node.peers.length > 0 || /does not offer NETWORK/.test(node.lastFailure))
    expect(node.peers.length === 0).toBe(isBehind)
  })

  it('test untried addresses with feelers, which are not offered as peers', async () => {
    const node = await (await fakeInternet()).start({ timing: { tick: 5, feelerInterval: 5 } })
    const types = new Set()
    node.on('peer', ({ type }) => types.add(type))
    await until(() => node.book.toStored().addresses.filter(({ isTried }) => isTried).length > 12)
    expect(types).not.toContain('feeler')
  })

  it('ask the seeds again after being offline, and do not blame the addresses', async () => {
    const seeds = {}
    const internet = await fakeInternet({ seeds, servicesOf: () => undefined })
    const node = await internet.start({ timing: { tick: 5, seedRetry: 5 } })
    await until(() => internet.lookups.length >= 6)
    seeds.one = hostsOf(20, 20)
    await until(() => node.lastFailure)
    expect(node.book.toStored().addresses.filter(({ failures }) => failures > 0)).toEqual([])
  })

  it.each([[[]], [['0']]])('are off with connect %j', async (connect) => {
    const internet = await fakeInternet()
    const node = await internet.start({ connect })
    for (const address of gossip(hostsOf(20, 20))) node.book.add(address, address.host)
    const witness = await ScriptedPeer.connect(node.address, { network })
    for (let i = 0; i < 50; i++) await witness.sync()
    expect([internet.lookups, internet.dials]).toEqual([[], []])
  })
})

describe('chosen peers', () => {
  it('are called again with a wait that doubles, until they answer', async () => {
    const server = await ScriptedPeer.listen()
    const waits = []
    const dialer = async () => {
      waits.push(node?.chosen.list()[0].retryMs)
      return waits.length < 7 ? Promise.reject(new Error('refused')) : dialLoopback(server.port)
    }
    const node = await startManager({ dialer, v2transport: false, timing: { firstRetry: 2, lastRetry: 20 } })
    node.chosen.add('tcp://127.0.0.1:1')
    const remote = await server.next()
    expect(waits).toEqual([2, 4, 8, 16, 20, 20, 20])
    expect(node.lines.filter((line) => line.startsWith('warn'))).toEqual([expect.stringMatching(/refused/)])
    remote.close()
    await server.next()
    expect(node.lastFailure).toBeUndefined()
  })

  it('are found by name, at the first address that answers', async () => {
    const server = await ScriptedPeer.listen()
    const node = await startManager({
      connect: [`node.test:${server.port}`],
      resolver: async () => ['::1', '127.0.0.1']
    })
    expect((await until(() => node.peers[0])).address).toBe(server.address)
  })

  it('are all dropped and called afresh when the machine wakes', async () => {
    const server = await ScriptedPeer.listen()
    const node = await startManager({ connect: [server.address], timing: { firstRetry: 5 } })
    const before = await until(() => node.peers[0])
    node.wake()
    expect(before.isClosed).toBe(true)
    expect(await until(() => node.peers[0])).not.toBe(before)
  })

  it('do not hold up closing while a call hangs', async () => {
    const dialer = (_, signal) => once(signal, 'abort').then(() => Promise.reject(signal.reason))
    const node = await startManager({ connect: ['127.0.0.1:1'], dialer, timing: { dial: 1e9 } })
    await node.close()
    await until(() => node.lastFailure)
    expect(node.chosen.list()[0].timer).toBeUndefined()
  })
})

describe('with a proxy', () => {
  async function behindProxy(proxy, options) {
    const [lookups, dials] = [[], new Set()]
    const resolver = async (name) => (lookups.push(name), [])
    const dialer = ({ host, port }) => (dials.add(`${host}:${port}`), dialLoopback(Number(proxy.split(':')[1])))
    const node = await startManager({
      network,
      connect: undefined,
      bind: [],
      proxy,
      resolver,
      dialer,
      timing,
      ...options
    })
    return { node, lookups, dials }
  }

  it('everything goes through it: seeds, names, onions and IP addresses', async () => {
    const answer = { addresses: gossip([ONION, '20.1.1.1', '30.1.1.1']) }
    const server = await ScriptedPeer.listen({ network }, (peer) =>
      peer.handle('getaddr', () => peer.send('addrv2', answer))
    )
    const proxy = await fakeProxy(server.port)
    const { node, lookups, dials } = await behindProxy(proxy.address, { addnode: ['friend.test'] })
    await until(() => node.peers.length >= 3 && node.peers.length === node.book.size + 1)
    await until(() => proxy.requests.some(({ host }) => host === 'one.seed.test.'))
    const hosts = ['friend.test', ...node.book.toStored().addresses.map(({ host }) => host)]
    expect(node.peers.map(({ remote }) => remote.host).sort()).toEqual(hosts.sort())
    expect(proxy.requests.map(({ host }) => host)).toEqual(expect.arrayContaining(hosts))
    expect(new Set(proxy.requests.map(({ login }) => login)).size).toBe(proxy.requests.length)
    expect([lookups, [...dials], node.listening]).toEqual([[], [proxy.address], []])
  })

  it('an onion peer is reached, with encryption', async () => {
    const far = await startManager({ network })
    const proxy = await fakeProxy(far.listening[0].port)
    const { node } = await behindProxy(proxy.address, { connect: [ONION] })
    expect(await until(() => node.peers[0])).toMatchObject({ address: `${ONION}:8333`, transport: 'v2' })
    expect(proxy.requests).toMatchObject([{ host: ONION }])
  })

  it('nothing goes around it when it is down', async () => {
    const { node, lookups, dials } = await behindProxy('127.0.0.1:1', { addnode: ['friend.test', '20.1.1.1'] })
    await until(() => node.chosen.list().every(({ failure }) => failure))
    expect(node.lastFailure).toMatch(/proxy at 127.0.0.1:1/)
    expect([lookups, [...dials]]).toEqual([[], ['127.0.0.1:1']])
  })

  it('its own name is not looked up, and without it an onion name is not either', async () => {
    await expect(startManager({ proxy: 'proxy.test:9050' })).rejects.toThrow(/as an IP address/)
    await expect(startManager({ connect: [ONION] })).rejects.toThrow(/needs --proxy/)
  })
})

import { describe, expect, it, onTestFinished, vi } from 'vitest'
import { ScriptedPeer } from '../support/scripted-peer.ts'
import { fakeInternet, hostsOf, ofType } from './fake-internet.ts'
import { startManager, until } from './support.ts'

function jumpClock(hours) {
  const realNow = Date.now
  const spy = vi.spyOn(Date, 'now').mockImplementation(() => realNow() + hours * 3_600_000)
  onTestFinished(() => spy.mockRestore())
}

const goSilent = (peer) => (peer.socket.write = () => true)
const addressesOf = (peers) => peers.map(({ address }) => address).sort()

describe('a machine that sleeps or moves', () => {
  it.each([
    ['the time jumps ahead', () => jumpClock(8)],
    ['the time jumps back', () => jumpClock(-1)],
    ['its addresses change', (addresses) => addresses.push('192.168.7.7')]
  ])('replaces the dead connections and keeps the live ones when %s', async (_, change) => {
    const [dying, living] = [await ScriptedPeer.listen(), await ScriptedPeer.listen()]
    const addresses = ['10.0.0.2']
    const node = await startManager({
      ...{ connect: [dying.address, living.address], v2transport: false, localAddresses: () => [...addresses] },
      timing: { tick: 5, rollCall: 200, firstRetry: 5 }
    })
    const [dead, live] = [await dying.next(), await living.next()]
    await until(() => node.peers.filter(({ pingMs }) => pingMs !== undefined).length === 2)
    goSilent(dead)
    change(addresses)
    await dying.next()
    expect([live.isClosed, live.received('ping').length]).toEqual([false, 2])
  })

  it('calls afresh when all its peers fall silent, though nothing has changed that it can see', async () => {
    const server = await ScriptedPeer.listen()
    const timing = { tick: 5, grace: 0, pingInterval: 20, commonSilence: 200, rollCall: 20, firstRetry: 5 }
    const node = await startManager({ connect: [server.address], v2transport: false, timing })
    goSilent(await server.next())
    await server.next()
    expect(node.lines).toContain('info: No peer answers: checking the connections')
  })

  it('returns to its anchors, though the network is slow to come back', async () => {
    let isOnline = true
    const internet = await fakeInternet({ isOnline: () => isOnline })
    const node = await internet.start({ timing: { tick: 5, rollCall: 200, anchorRetry: 5 } })
    await until(() => node.peers.length === 10)
    const anchors = addressesOf(ofType(node, 'block-relay-only'))
    isOnline = false
    internet.remotes.forEach(goSilent)
    jumpClock(8)
    await until(() => node.peers.length === 0 && node.lastFailure)
    isOnline = true
    await until(() => ofType(node, 'block-relay-only').length === 2)
    expect(addressesOf(ofType(node, 'block-relay-only'))).toEqual(anchors)
  })
})

describe('a start without a network', () => {
  it('says why there is no peer, and asks the seeds at least once a minute', async () => {
    vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] })
    onTestFinished(() => void vi.useRealTimers())
    const seeds = {}
    const internet = await fakeInternet({ seeds })
    const node = await internet.start({ timing: {} })
    for (let minute = 0; minute < 10; minute++) {
      const asked = internet.lookups.length
      await vi.advanceTimersByTimeAsync(60_500)
      expect(internet.lookups.length).toBeGreaterThan(asked)
    }
    expect(node.lastFailure).toBe('No DNS seed answered: ENOTFOUND')
    expect(node.lines.filter((line) => line.startsWith('warn'))).toHaveLength(1)
    expect(internet.lookups.filter((name) => !name.endsWith('.'))).toEqual([])
    seeds.one = hostsOf(20, 20)
    await vi.advanceTimersByTimeAsync(60_500)
    expect(node.book.size).toBeGreaterThan(0)
  })
})

describe('with the network switched off', () => {
  it('nobody is called, looked up or let in, until it is on again', async () => {
    const internet = await fakeInternet()
    const node = await internet.start({ networkactive: false, addnode: ['friend.one.seed.test.'] })
    await expect(ScriptedPeer.connect(node.address)).rejects.toThrow('hung up')
    await until(() => node.chosen.list()[0].failure)
    expect([internet.lookups, internet.dials]).toEqual([[], []])
    node.isActive = true
    await until(() => node.peers.length === 11)
    node.isActive = false
    expect(node.connections).toEqual([])
  })
})

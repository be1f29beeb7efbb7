// The resolver and the dialer are fakes: whatever address is dialled, a loopback peer answers.
import { Service } from '../../src/main/p2p/wire/services.ts'
import { MAINNET } from '../../src/main/primitives/networks.ts'
import { ScriptedPeer } from '../support/scripted-peer.ts'
import { dialLoopback, FULL_NODE, startManager } from './support.ts'

export const network = { ...MAINNET, dnsSeeds: ['one.seed.test', 'two.seed.test', 'dead.seed.test'] }
export const timing = { tick: 5 }
export const hostsOf = (first, groups) => Array.from({ length: 40 }, (_, i) => `${first}.${i % groups}.${i}.1`)
export const ofType = (node, type) => node.peers.filter((peer) => peer.type === type)

export async function fakeInternet({
  seeds = { one: hostsOf(20, 20), two: hostsOf(30, 20) },
  servicesOf = () => FULL_NODE,
  isOnline = () => true
} = {}) {
  const [lookups, dials, servers] = [[], [], new Map()]
  async function resolver(name) {
    lookups.push(name)
    return seeds[name.split('.').at(-4)] ?? Promise.reject(new Error('ENOTFOUND'))
  }
  async function dialer({ host, port }) {
    dials.push(`${host}:${port}`)
    if (!isOnline()) throw new Error('ENETUNREACH')
    return dialLoopback((servers.get(servicesOf(host)) ?? { port: 1 }).port)
  }
  for (const services of [FULL_NODE, FULL_NODE | Service.COMPACT_FILTERS, Service.WITNESS | Service.NETWORK_LIMITED])
    servers.set(services, await ScriptedPeer.listen({ network, services }))
  const start = (options) => startManager({ network, connect: undefined, resolver, dialer, timing, ...options })
  return { lookups, dials, start, remotes: servers.get(FULL_NODE).peers }
}

import { once } from 'node:events'
import { connect } from 'node:net'
import { onTestFinished, vi } from 'vitest'
import { formatEndpoint } from '../../src/main/p2p/endpoint.ts'
import { PeerManager } from '../../src/main/p2p/peer-manager.ts'
import { Service } from '../../src/main/p2p/wire/services.ts'
import { REGTEST } from '../../src/main/primitives/networks.ts'

export const FULL_NODE = Service.NETWORK | Service.WITNESS

export const until = (check) => vi.waitUntil(check, { timeout: 60_000, interval: 5 })

export async function dialLoopback(port) {
  const socket = connect(port, '127.0.0.1')
  await once(socket, 'connect')
  return socket
}

const dialer = ({ host, port }) =>
  host === '127.0.0.1' ? dialLoopback(port) : Promise.reject(new Error(`A test dialled ${host}`))

/** A started manager on a loopback port, with no automatic peers unless `connect` is given as undefined. */
export async function startManager(options = {}) {
  const lines = []
  const write = (level) => (line) => lines.push(`${level}: ${line}`)
  const log = { debug: write('debug'), info: write('info'), warn: write('warn'), error: write('error') }
  const defaults = { network: REGTEST, services: FULL_NODE, height: () => 7, connect: [], bind: ['127.0.0.1:0'] }
  const resolver = (name) => Promise.reject(new Error(`A test looked up ${name}`))
  const manager = await PeerManager.open({ ...defaults, resolver, dialer, log, ...options })
  onTestFinished(() => manager.close())
  await manager.start()
  return Object.assign(manager, { lines, address: manager.listening[0] && formatEndpoint(manager.listening[0]) })
}

/** Two managers, and each one's peer for the other. */
export async function connectedPair(callerOptions = {}, listenerOptions = {}) {
  const listener = await startManager(listenerOptions)
  const arrival = once(listener, 'peer')
  const caller = await startManager({ connect: [listener.address], ...callerOptions })
  const [[inbound], outbound] = await Promise.all([arrival, until(() => caller.peers[0])])
  return { caller, listener, inbound, outbound }
}

export const nextPayload = (peer, command) =>
  new Promise((resolve) => {
    const stop = peer.handle(command, (payload) => void (stop(), resolve(payload)))
  })

export const ONION = 'pg6mmjiyjmcrsslvykfwnntlaru7p5svn6y2ymmju6nubxndf4pscryd.onion'

// A loopback peer that speaks v1 and does only what a test tells it to, besides the handshake and answering pings.
import { randomBytes } from 'node:crypto'
import { once } from 'node:events'
import { connect, createServer } from 'node:net'
import { parseEndpoint } from '../../src/main/p2p/endpoint.ts'
import { ByteQueue } from '../../src/main/p2p/transport/byte-queue.ts'
import { V1Transport } from '../../src/main/p2p/transport/v1.ts'
import { decodePayload, encodePayload, isCommand } from '../../src/main/p2p/wire/messages.ts'
import { Service } from '../../src/main/p2p/wire/services.ts'
import { REGTEST } from '../../src/main/primitives/networks.ts'
import { closeAfterTest } from './cleanup.ts'

const NOWHERE = { services: 0n, host: '::', port: 0 }
const randomNonce = () => randomBytes(8).readBigUInt64LE()

export const versionPayload = (fields = {}) => ({
  version: 70016,
  services: Service.NETWORK | Service.WITNESS,
  time: Math.floor(Date.now() / 1000),
  receiver: NOWHERE,
  sender: NOWHERE,
  nonce: randomNonce(),
  userAgent: '/scripted/',
  startHeight: 0,
  relay: true,
  ...fields
})

/**
 * Options: `network`, `wtxidRelay` and `addrV2` (true), `handshake` (false leaves even that to the test),
 * `answerPings`, `record` (false keeps no messages, for floods), and any field of `version`.
 */
export class ScriptedPeer {
  /** Every message so far, as `{ command, payload, bytes }`. */
  log = []
  isClosed = false
  #handlers = new Map()
  #waiting = new Set()
  #taken = new WeakSet()
  #transport

  constructor(socket, initiating, options = {}) {
    const { network = REGTEST, handshake = true, wtxidRelay = true, addrV2 = true, ...rest } = options
    const { answerPings = true, record = true, ...fields } = rest
    const input = new ByteQueue()
    const write = (parts) => socket.writable && socket.write(Buffer.concat(parts))
    this.#transport = new V1Transport({ magic: network.magic, initiating, input, write })
    this.socket = socket.setNoDelay().on('error', () => undefined)
    /** Resolves when either side has hung up. */
    this.closed = new Promise((resolve) => socket.once('close', resolve)).then(() => {
      this.isClosed = true
      for (const { command, reject } of this.#waiting) reject(new Error(`The node hung up before sending ${command}`))
    })
    socket.on('data', (chunk) => {
      input.push(chunk)
      for (let message; (message = this.#nextMessage());) this.#receive(message, record)
    })

    if (answerPings) this.handle('ping', ({ nonce }) => this.send('pong', { nonce }))
    if (!handshake) return
    if (initiating) this.send('version', versionPayload(fields))
    this.handle('version', () => {
      if (!initiating) this.send('version', versionPayload(fields))
      if (wtxidRelay) this.send('wtxidrelay')
      if (addrV2) this.send('sendaddrv2')
      this.send('verack')
    })
  }

  /** `target` is a port, `host:port` or `{ host, port }`. `from` is another loopback address to call from. */
  static async connect(target, { from, ...options } = {}) {
    const endpoint = typeof target === 'number' ? { host: '127.0.0.1', port: target } : target
    const { host, port } = typeof endpoint === 'string' ? parseEndpoint(endpoint, 0) : endpoint
    const socket = connect({ host, port, localAddress: from })
    closeAfterTest(() => socket.destroy())
    await once(socket, 'connect')
    const peer = new ScriptedPeer(socket, true, options)
    if (options.handshake !== false) await peer.next('verack').then(() => peer.sync())
    return peer
  }

  /** Waits to be called. `script(peer)` runs for each caller before it has said anything. Hangs up on v2. */
  static async listen({ port = 0, ...options } = {}, script = (_peer) => undefined) {
    const peers = []
    const server = createServer((socket) => {
      const peer = new ScriptedPeer(socket, false, options)
      peers.push(peer)
      peer.handle('verack', () => server.emit('ready', ready.push(peer)))
      script(peer)
    })
    const ready = []
    const close = () => {
      server.close()
      for (const peer of peers) peer.close()
    }
    closeAfterTest(close)
    await once(server.listen(port, '127.0.0.1'), 'listening')
    /** The next caller to complete the handshake. */
    async function next() {
      while (ready.length === 0) await once(server, 'ready')
      return ready.shift()
    }
    return { port: server.address().port, address: `127.0.0.1:${server.address().port}`, peers, next, close }
  }

  send(command, payload = {}) {
    this.sendRaw(command, encodePayload(command, payload))
  }

  /** Any name and payload, in a correct envelope. For a wrong envelope, use `socket.write`. */
  sendRaw(command, bytes) {
    this.#transport.send(command, bytes)
  }

  handle(command, handler) {
    this.#handlers.set(command, [...(this.#handlers.get(command) ?? []), handler])
  }

  /** The payloads of all such messages so far. */
  received(command) {
    return this.log.filter((message) => message.command === command).map(({ payload }) => payload)
  }

  /** The first matching payload, past or future, that no earlier `next` returned. Rejects if the node hangs up. */
  next(command, matches = (_payload) => true) {
    return new Promise((resolve, reject) => {
      const waiter = { command, matches, resolve, reject }
      if (this.log.some((message) => this.#offer(message, waiter))) return
      if (this.isClosed) reject(new Error(`The node hung up before sending ${command}`))
      else this.#waiting.add(waiter)
    })
  }

  /** Resolves once the node has handled everything sent so far, and its direct answers have arrived. */
  async sync() {
    const nonce = randomNonce()
    this.send('ping', { nonce })
    await this.next('pong', (pong) => pong.nonce === nonce)
  }

  stopReading() {
    this.socket.pause()
  }

  close() {
    this.socket.destroy()
  }

  #nextMessage() {
    try {
      return this.socket.destroyed ? undefined : this.#transport.receive()
    } catch {
      this.close()
    }
  }

  #receive({ command, payload: bytes }, record) {
    const message = { command, payload: isCommand(command) ? decodePayload(command, bytes) : undefined, bytes }
    if (record) this.log.push(message)
    for (const handler of this.#handlers.get(command) ?? []) handler(message.payload)
    for (const waiter of this.#waiting) if (this.#offer(message, waiter)) this.#waiting.delete(waiter)
  }

  #offer(message, { command, matches, resolve }) {
    if (message.command !== command || this.#taken.has(message) || !matches(message.payload)) return false
    this.#taken.add(message)
    resolve(message.payload)
    return true
  }
}

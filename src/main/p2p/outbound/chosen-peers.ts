import { CodedError, messageOf } from '../../../shared/errors.ts'
import type { BanList } from '../addresses/ban-list.ts'
import { formatEndpoint, parseEndpoint } from '../endpoint.ts'
import type { LocalNode } from '../handshake.ts'
import type { Peer } from '../peer.ts'
import type { Switchboard } from '../switchboard.ts'
import type { Endpoint } from '../wire/address-codecs.ts'
import type { Router } from './router.ts'

const MAX_CHOSEN = 256

export interface ChosenPeer {
  /** As the user wrote it. */
  readonly name: string
  readonly endpoint: Endpoint
  readonly v2: boolean
  peer?: Peer
  /** Why the last call failed, until one succeeds. */
  failure?: string
  retryMs: number
  timer?: NodeJS.Timeout
}

class ChosenPeerError extends CodedError<'already-added' | 'not-added' | 'too-many-peers'> {}

/** The peers that the user named. Each is called again whenever it is lost, after a wait that doubles. */
export class ChosenPeers {
  readonly #chosen = new Map<string, ChosenPeer>()
  /** Calls and connections that are not renewed. */
  readonly #single = new Set<string>()
  readonly #node: LocalNode
  readonly #switchboard: Switchboard
  readonly #router: Router
  readonly #bans: BanList
  #isRunning = false

  constructor(node: LocalNode, switchboard: Switchboard, router: Router, bans: BanList) {
    this.#node = node
    this.#switchboard = switchboard
    this.#router = router
    this.#bans = bans
  }

  list(): Readonly<ChosenPeer>[] {
    return [...this.#chosen.values()]
  }

  has(name: string): boolean {
    return this.#chosen.has(formatEndpoint(this.#parse(name)))
  }

  add(name: string, v2 = true): void {
    if (this.has(name)) throw new ChosenPeerError('already-added', `${name} has already been added`)
    const chosen: ChosenPeer = { name, endpoint: this.#admit(name), v2, retryMs: this.#node.timing.firstRetry }
    this.#chosen.set(formatEndpoint(chosen.endpoint), chosen)
    if (this.#isRunning) void this.#keep(chosen)
  }

  /** A connection that is open stays so. */
  remove(name: string): void {
    const key = formatEndpoint(this.#parse(name))
    clearTimeout(this.#chosen.get(key)?.timer)
    if (!this.#chosen.delete(key)) throw new ChosenPeerError('not-added', `${name} has not been added`)
  }

  /** Resolves once the socket is open or has failed to open. The handshake goes on after that. */
  async tryOnce(name: string, v2 = true): Promise<void> {
    const endpoint = this.#admit(name)
    const key = formatEndpoint(endpoint)
    if (this.#single.has(key) || this.#connectedTo(endpoint)) return
    this.#single.add(key)
    await new Promise<void>((onOpen) => {
      this.#switchboard
        .call(endpoint, { type: 'manual', v2, onOpen })
        .then((peer) => peer.closed())
        .catch((error: unknown) => this.#node.log.warn(`Cannot connect to ${key}: ${messageOf(error)}`))
        .finally(() => onOpen(void this.#single.delete(key)))
    })
  }

  /** The user is about to drop this peer, and would be surprised to see it back at once. */
  postpone(peer: Peer): void {
    for (const chosen of this.#chosen.values()) if (chosen.peer === peer) chosen.retryMs = this.#node.timing.lastRetry
  }

  start(): void {
    this.#isRunning = true
    for (const chosen of this.#chosen.values()) void this.#keep(chosen)
  }

  /** Forgets the back-off, when what caused the failures may have passed. */
  retryNow(): void {
    for (const chosen of this.#chosen.values()) {
      chosen.retryMs = this.#node.timing.firstRetry
      if (chosen.timer && this.#isRunning) void this.#keep(chosen)
    }
  }

  stop(): void {
    this.#isRunning = false
    for (const { timer } of this.#chosen.values()) clearTimeout(timer)
  }

  #parse(name: string): Endpoint {
    return parseEndpoint(name, this.#node.network.port)
  }

  #admit(name: string): Endpoint {
    if (this.#chosen.size + this.#single.size >= MAX_CHOSEN)
      throw new ChosenPeerError('too-many-peers', `At most ${MAX_CHOSEN} peers can be named`)
    const endpoint = this.#parse(name)
    this.#router.check(endpoint)
    return endpoint
  }

  #connectedTo(endpoint: Endpoint): Peer | undefined {
    const address = formatEndpoint(endpoint)
    return [...this.#switchboard.connections].find((peer) => !peer.inbound && peer.address === address)
  }

  async #keep(chosen: ChosenPeer): Promise<void> {
    clearTimeout(chosen.timer)
    chosen.timer = undefined
    const isWanted = (): boolean => this.#isRunning && this.#chosen.get(formatEndpoint(chosen.endpoint)) === chosen
    try {
      await this.#converse(chosen)
    } catch (error) {
      const failure = `Cannot connect to ${chosen.name}: ${messageOf(error)}`
      if (isWanted())
        this.#node.log[failure === chosen.failure || !this.#switchboard.isActive ? 'debug' : 'warn'](failure)
      chosen.failure = failure
    }
    if (!isWanted()) return
    chosen.timer = setTimeout(() => void this.#keep(chosen), chosen.retryMs)
    chosen.retryMs = Math.min(chosen.retryMs * 2, this.#node.timing.lastRetry)
  }

  /** Lasts as long as the connection. */
  async #converse(chosen: ChosenPeer): Promise<void> {
    const { endpoint, v2 } = chosen
    const { firstRetry } = this.#node.timing
    const vet = ({ remote }: { remote: Endpoint }): void => {
      if (this.#bans.has(remote.host)) throw new CodedError('banned', `${remote.host} is banned`)
    }
    vet({ remote: endpoint })
    const peer = this.#connectedTo(endpoint) ?? (await this.#switchboard.call(endpoint, { type: 'manual', v2, vet }))
    chosen.peer = peer
    chosen.failure = undefined
    const earlierRetryMs = chosen.retryMs
    chosen.retryMs = firstRetry
    await peer.closed()
    chosen.peer = undefined
    // A peer that keeps being dropped, or keeps dropping us, is no success.
    const wasSound = !peer.misbehaved && peer.error === undefined && peer.ageMs > 4 * firstRetry
    if (!wasSound) chosen.retryMs = Math.max(chosen.retryMs, earlierRetryMs)
  }
}

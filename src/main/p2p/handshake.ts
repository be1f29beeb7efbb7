import { randomBytes } from 'node:crypto'
import { CodedError } from '../../shared/errors.ts'
import type { Clock } from '../primitives/clock.ts'
import type { Log } from '../primitives/log.ts'
import type { Network } from '../primitives/network.ts'
import { isRoutable } from './addresses/groups.ts'
import type { Peer } from './peer.ts'
import type { Timing } from './timing.ts'
import type { Traffic } from './transport/connection.ts'
import { PROTOCOL_VERSION, type Command, type Payload } from './wire/messages.ts'
import { Service } from './wire/services.ts'

const PRODUCT = 'Bowline:0.1.0'
const MAX_USER_AGENT = 256
/** BIP37's version: every node since 2013 has it. */
const OLDEST_VERSION = 70001
const WTXID_RELAY_VERSION = 70016
const NO_ADDRESS = { services: 0n, host: '::', port: 0 }

/** What all peers need to know of the node that they belong to. */
export interface LocalNode {
  network: Network
  clock: Clock
  log: Log
  timing: Timing
  traffic: Traffic
  services: bigint
  userAgent: string
  relayTransactions: boolean
  height(): number
}

/** BIP14. */
export function userAgentWith(comments: readonly string[] = []): string {
  const userAgent = `/${PRODUCT}${comments.length > 0 ? `(${comments.join('; ')})` : ''}/`
  if (comments.some((comment) => /[^\w .,;?@-]/.test(comment)))
    throw new CodedError('bad-option', '--uacomment may hold only letters, digits, spaces and .,;-_?@')
  if (userAgent.length > MAX_USER_AGENT)
    throw new CodedError('bad-option', `--uacomment makes the user agent longer than ${MAX_USER_AGENT} characters`)
  return userAgent
}

export class HandshakeError extends CodedError<'old-version' | 'out-of-order' | 'self' | 'lacks-services'> {}

/** `version` and `verack`, and the features that are agreed between them. */
export class Handshake {
  /** Ours. Seeing it come back means that we have called ourselves. */
  readonly nonce = randomBytes(8).readBigUInt64LE()
  theirs: Payload<'version'> | undefined
  /** Their clock less ours, in seconds. It is only shown: our own time is never adjusted. */
  timeOffset = 0
  wtxidRelay = false
  wantsAddrV2 = false
  isComplete = false
  readonly #peer: Peer
  readonly #node: LocalNode
  readonly #vet: (peer: Peer) => void
  #greetedAt = 0

  constructor(peer: Peer, node: LocalNode, vet: (peer: Peer) => void) {
    this.#vet = vet
    this.#peer = peer
    this.#node = node
  }

  /**
   * `timeOffset`, allowing for our clock having been set since. A step forward looks just like sleep, which changes
   * nothing, so it counts only where it brings the clocks closer.
   */
  get presentOffset(): number {
    const ifSet = this.theirs!.time + (performance.now() - this.#greetedAt) / 1000 - this.#node.clock.now()
    return Math.round(ifSet > this.timeOffset || Math.abs(ifSet) < Math.abs(this.timeOffset) ? ifSet : this.timeOffset)
  }

  sendVersion(): void {
    const { remote, acceptsTransactions } = this.#peer
    const { clock } = this.#node
    const services = this.#node.services | (this.#peer.may('bloomfilter') ? Service.BLOOM : 0n)
    this.#peer.send('version', {
      version: PROTOCOL_VERSION,
      services,
      time: clock.now(),
      receiver: isRoutable(remote.host) ? { ...remote, services: this.#peer.services } : NO_ADDRESS,
      sender: { ...NO_ADDRESS, services },
      nonce: this.nonce,
      userAgent: this.#node.userAgent,
      startHeight: this.#node.height(),
      relay: acceptsTransactions
    })
  }

  /** Sees every message. Whatever else comes before the handshake is complete is ignored. */
  receive(command: Command, payload: Payload<Command>): void {
    if (!this.theirs) return void (command === 'version' && this.#onVersion(payload as Payload<'version'>))
    if (command === 'verack') this.isComplete = true
    if (command !== 'wtxidrelay' && command !== 'sendaddrv2') return
    if (this.isComplete) throw new HandshakeError('out-of-order', `The peer sent ${command} after the handshake`)
    if (command === 'sendaddrv2') this.wantsAddrV2 = true
    else this.wtxidRelay = this.theirs.version >= WTXID_RELAY_VERSION
  }

  checkAge(ageMs: number): void {
    const { timing } = this.#node
    const isExchangingKeys = !this.#peer.inbound && this.#peer.transport === 'detecting'
    if (ageMs > Math.min(isExchangingKeys ? timing.keyExchange : Infinity, timing.handshake))
      this.#peer.drop('The peer did not complete the handshake in time')
  }

  #onVersion(theirs: Payload<'version'>): void {
    const peer = this.#peer
    this.theirs = theirs
    this.#greetedAt = performance.now()
    this.timeOffset = theirs.time - this.#node.clock.now()
    if (theirs.version < OLDEST_VERSION)
      throw new HandshakeError('old-version', `Protocol version ${theirs.version} is older than ${OLDEST_VERSION}`)
    this.#vet(peer)
    if (peer.inbound) this.sendVersion()
    if (theirs.version >= WTXID_RELAY_VERSION) {
      peer.send('wtxidrelay', {})
      peer.send('sendaddrv2', {})
    }
    peer.send('verack', {})
    // Its `version` is all that a feeler is after.
    this.isComplete = peer.type === 'feeler'
  }
}

import { randomBytes } from 'node:crypto'
import { EventEmitter } from 'node:events'
import type { Socket } from 'node:net'
import { CodedError } from '../../shared/errors.ts'
import { errorCode } from '../primitives/files.ts'
import type { BanList } from './addresses/ban-list.ts'
import { isLoopback, LOCAL_GROUP } from './addresses/groups.ts'
import { canonicalHost } from './endpoint.ts'
import { HandshakeError, type LocalNode } from './handshake.ts'
import { chooseEviction } from './inbound/eviction.ts'
import type { Router } from './outbound/router.ts'
import { Peer, type ConnectionType, type PeerOptions } from './peer.ts'
import type { Permission, Whitelist } from './permissions.ts'
import { keyedNumber } from './random.ts'
import type { Endpoint } from './wire/address-codecs.ts'
import { hasServices, Service } from './wire/services.ts'

/** A mistake in the user's set-up is worth a warning, but strangers can cause it too, so not more often than this. */
const WARNING_INTERVAL_MS = 10_000

/** What all inbound peers together may have us hold of messages that they have not finished. */
const MAX_INBOUND_BUFFERED = 128_000_000

export interface CallOptions {
  type: Exclude<ConnectionType, 'inbound'>
  /** Whether to try BIP324 first, if we speak it. */
  v2: boolean
  /** Throws to hang up on a peer whose `version` does not suit. */
  vet?(peer: Peer): void
  /** Called when the socket is open, before the handshake. */
  onOpen?(): void
}

/** Every open connection, whoever made it and however far its handshake has come. */
export class Switchboard extends EventEmitter<{ ready: [Peer]; close: [Peer, reason: string] }> {
  readonly connections = new Set<Peer>()
  /** While false, no call is made or taken. */
  isActive = true
  readonly #node: LocalNode
  readonly #router: Router
  readonly #bans: BanList
  readonly #whitelist: Whitelist
  readonly #maxInbound: number
  readonly #secret = randomBytes(16).toString('hex')
  #nextId = 0
  #warnedAt = -Infinity
  #isClosed = false

  constructor(node: LocalNode, router: Router, bans: BanList, whitelist: Whitelist, maxInbound: number) {
    super()
    this.#node = node
    this.#router = router
    this.#bans = bans
    this.#whitelist = whitelist
    this.#maxInbound = maxInbound
  }

  get #speaksV2(): boolean {
    return hasServices(this.#node.services, Service.P2P_V2)
  }

  /** Resolves once the handshake is complete. A peer that does not take up BIP324 is called again at once, in v1. */
  async call(endpoint: Endpoint, options: CallOptions): Promise<Peer> {
    const { type, v2, vet } = options
    this.#checkOpen()
    const { socket, remote } = await this.#router.dial(endpoint)
    this.#checkOpen(socket)
    // Anybody can get an address into the book, so only the peers that the user named have permissions.
    const permissions = type === 'manual' ? this.#whitelist.permissionsOf(remote.host, 'out') : []
    const peer = this.#add(socket, { type, remote, v2: v2 && this.#speaksV2, permissions, vet })
    options.onOpen?.()
    const failure = await new Promise<string | void>((resolve) => peer.once('ready', resolve).once('close', resolve))
    if (failure === undefined) return peer
    if (peer.transport === 'detecting' && !this.#isClosed && !this.#bans.has(remote.host))
      return this.call(remote, { ...options, v2: false })
    throw peer.error ?? new CodedError('unreachable', failure)
  }

  /** `granted` is what `--whitebind` gives to callers at that address. */
  accept(socket: Socket, granted: readonly Permission[]): void {
    const { remoteAddress, remotePort = 0 } = socket
    const host = remoteAddress && canonicalHost(remoteAddress)
    if (!host || this.#isClosed || !this.isActive) return void socket.destroy()
    const permissions = this.#whitelist.permissionsOf(host, 'in', granted)
    const isTrusted = permissions.includes('noban')
    if (!isTrusted && this.#bans.has(host)) return void socket.destroy()
    if (!this.#makeRoom(!isTrusted && this.#bans.isDiscouraged(host))) return void socket.destroy()
    this.#add(socket, { type: 'inbound', remote: { host, port: remotePort }, v2: this.#speaksV2, permissions })
  }

  tick(ms: number): void {
    for (const peer of [...this.connections]) peer.tick(ms)
    let buffered = 0
    const inbound = [...this.connections].filter((peer) => peer.inbound)
    for (const peer of inbound.sort((a, b) => a.connection.bufferedBytes - b.connection.bufferedBytes)) {
      buffered += peer.connection.bufferedBytes
      if (buffered > MAX_INBOUND_BUFFERED) peer.drop('Its unfinished message takes memory that is short')
    }
  }

  dropAll(reason: string, matches: (peer: Peer) => boolean = () => true): void {
    for (const peer of [...this.connections].filter(matches)) peer.drop(reason)
  }

  close(): void {
    this.#isClosed = true
    this.dropAll('The node is stopping')
  }

  #checkOpen(socket?: Socket): void {
    if (!this.#isClosed && this.isActive) return
    socket?.destroy()
    throw new CodedError('unreachable', this.#isClosed ? 'The node is stopping' : 'The network is switched off')
  }

  #add(socket: Socket, options: Omit<PeerOptions, 'id' | 'vet'> & Pick<CallOptions, 'vet'>): Peer {
    const vet = (peer: Peer): void => (peer.inbound ? this.#refuseSelf(peer) : options.vet?.(peer))
    const peer = new Peer(socket, this.#node, { ...options, id: this.#nextId++, vet })
    this.connections.add(peer)
    peer.once('ready', () => this.emit('ready', peer))
    peer.once('close', (reason) => this.#onClose(peer, reason))
    return peer
  }

  #refuseSelf(inbound: Peer): void {
    const nonce = inbound.handshake.theirs?.nonce
    const caller = [...this.connections].find((peer) => !peer.inbound && peer.handshake.nonce === nonce)
    if (!caller || caller.handshake.isComplete) return
    const error = new HandshakeError('self', 'The address leads back to this node itself')
    caller.connection.close(error.message, error)
    throw error
  }

  #onClose(peer: Peer, reason: string): void {
    const { log } = this.#node
    const { host } = peer.remote
    this.connections.delete(peer)
    if (peer.misbehaved && peer.type !== 'manual' && !isLoopback(host)) this.#bans.discourage(host)

    const line = `Peer ${peer.id} (${peer.address}) is gone: ${reason}`
    const isStranger = peer.inbound && errorCode(peer.error) === 'wrong-network'
    if (isStranger && performance.now() - this.#warnedAt > WARNING_INTERVAL_MS) {
      this.#warnedAt = performance.now()
      log.warn(line)
    } else if (peer.handshake.isComplete && !peer.inbound && !peer.isProbe && !this.#isClosed) log.info(line)
    else log.debug(line)
    this.emit('close', peer, reason)
  }

  #makeRoom(isForDiscouraged: boolean): boolean {
    const inbound = [...this.connections].filter((peer) => peer.inbound)
    if (inbound.length < this.#maxInbound) return true
    if (isForDiscouraged) return false
    const evicted = chooseEviction(
      inbound
        .filter((peer) => !peer.may('noban'))
        .map((peer) => {
          const { id, group, minPingMs, lastTxAt, lastBlockAt, relay, remote } = peer
          const groupRank = keyedNumber(this.#secret, group)
          const standing = { isLocal: group === LOCAL_GROUP, isDiscouraged: this.#bans.isDiscouraged(remote.host) }
          return { peer, id, group, groupRank, minPingMs, lastTxAt, lastBlockAt, relay, ...standing }
        })
    )
    evicted?.peer.drop('Its slot was needed for a new peer')
    return evicted !== undefined
  }
}

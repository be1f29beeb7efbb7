import { EventEmitter } from 'node:events'
import { CodedError, messageOf } from '../../shared/errors.ts'
import { Clock } from '../primitives/clock.ts'
import { SILENT_LOG } from '../primitives/log.ts'
import { AddressBook, type StoredBook } from './addresses/address-book.ts'
import { AddressRelay } from './addresses/address-relay.ts'
import { BanList } from './addresses/ban-list.ts'
import { isRoutable } from './addresses/groups.ts'
import { ChangeWatch } from './change-watch.ts'
import { parseEndpoint } from './endpoint.ts'
import { userAgentWith, type LocalNode } from './handshake.ts'
import { Listener, parseBind } from './inbound/listener.ts'
import type { PeerManagerOptions } from './options.ts'
import { AutomaticPeers, BLOCK_ONLY_PEERS, FULL_RELAY_PEERS } from './outbound/automatic-peers.ts'
import { ChosenPeers } from './outbound/chosen-peers.ts'
import { Needs } from './outbound/needs.ts'
import { Router } from './outbound/router.ts'
import { Seeds } from './outbound/seeds.ts'
import { callAs, type AutomaticType } from './outbound/test-call.ts'
import type { Peer } from './peer.ts'
import { Whitelist } from './permissions.ts'
import { StoredJson } from './stored-json.ts'
import { Switchboard } from './switchboard.ts'
import { TIMING } from './timing.ts'
import type { Traffic } from './transport/connection.ts'
import type { Endpoint, TimedAddress } from './wire/address-codecs.ts'
import { Service } from './wire/services.ts'

const MAX_CONNECTIONS = 125
/** The one beyond the regular peers is for a feeler. */
const OUTBOUND_SLOTS = FULL_RELAY_PEERS + BLOCK_ONLY_PEERS + 1

interface Stored {
  file: StoredJson
  book: AddressBook
  anchors: Endpoint[]
  bans: BanList
}

/**
 * The node's place in the network. It knows nothing of the chain: whoever does calls `peer.handle` from the `peer`
 * event, before returning. Each peer that was announced so is announced by `close` too.
 */
export class PeerManager extends EventEmitter<{ peer: [Peer]; close: [Peer, reason: string]; active: [] }> {
  readonly book: AddressBook
  readonly bans: BanList
  /** The peers of `--connect`, `--addnode` and `addnode`. */
  readonly chosen: ChosenPeers
  readonly addressRelay: AddressRelay
  readonly router: Router
  readonly #options: PeerManagerOptions
  readonly #node: LocalNode
  readonly #stored: Stored
  readonly #switchboard: Switchboard
  readonly #listener: Listener
  readonly #whitelist: Whitelist
  readonly #needs: Needs
  readonly #automatic: AutomaticPeers | undefined
  readonly #seeds: Seeds | undefined
  readonly #ready = new Set<Peer>()
  readonly #timers: NodeJS.Timeout[] = []
  readonly #onSkip = (): void => this.#checkPeers(0)
  #lonelyMs = 0
  #closing: Promise<void> | undefined

  private constructor(options: PeerManagerOptions, node: LocalNode, stored: Stored) {
    super()
    this.setMaxListeners(0)
    this.#options = options
    this.#node = node
    this.#stored = stored
    const { maxConnections = MAX_CONNECTIONS, requiredServices = 0n, blocksBehind = () => Infinity } = options
    const needs = (this.#needs = new Needs(requiredServices, blocksBehind))
    this.#whitelist = new Whitelist(options)
    const book = (this.book = stored.book)
    const bans = (this.bans = stored.bans)
    const router = (this.router = new Router(options, node.timing))
    // With `connect` the outbound slots stay empty, so they must not take all of a small limit.
    const maxInbound = Math.max(
      maxConnections - OUTBOUND_SLOTS,
      options.connect ? Math.min(maxConnections, OUTBOUND_SLOTS) : 0
    )
    const switchboard = (this.#switchboard = new Switchboard(node, router, bans, this.#whitelist, maxInbound))
    switchboard.isActive = options.networkactive ?? true
    this.#listener = new Listener((socket, granted) => switchboard.accept(socket, granted), node.log)
    this.addressRelay = new AddressRelay({ ...node, book, bans, ownAddress: (peer) => this.#ownAddress(peer) })

    this.chosen = new ChosenPeers(node, switchboard, router, bans)
    for (const name of [...(options.connect ?? []), ...(options.addnode ?? [])])
      if (name !== '0' && !this.chosen.has(name)) this.chosen.add(name)
    if (!options.connect) {
      const seeds = (this.#seeds = options.dnsseed === false ? undefined : new Seeds(node, book, router, switchboard))
      const parts = { node, switchboard, router, book, bans, seeds, isInitialSync: () => this.#isInitialSync }
      this.#automatic = new AutomaticPeers({ ...parts, needs, maxConnections }, stored.anchors)
    }

    switchboard.on('ready', (peer) => this.#onReady(peer))
    switchboard.on('close', (peer, reason) => this.#onClose(peer, reason))
    bans.on('change', () => switchboard.dropAll('The peer is banned', ({ remote }) => bans.has(remote.host)))
  }

  /** Reads what is stored and checks the options. Nothing is contacted before `start`. */
  static async open(options: PeerManagerOptions): Promise<PeerManager> {
    const { network, directory, clock = new Clock(), log = SILENT_LOG, relayTransactions = true, height } = options
    if (options.listen === false && (options.bind?.length || options.whitebind?.length))
      throw new CodedError(
        'bad-option',
        `--${options.bind?.length ? 'bind' : 'whitebind'} cannot be used with --listen=0`
      )
    const services = options.v2transport === false ? options.services : options.services | Service.P2P_V2
    const timing = { ...TIMING, ...options.timing }
    const identity = { services, userAgent: userAgentWith(options.uacomment), relayTransactions, height }
    const node = { network, clock, log, timing, traffic: { sent: 0, received: 0 }, ...identity }

    const file = new StoredJson(directory, 'addresses.json', log)
    const addresses = await file.read((content) => ({
      book: new AddressBook(clock, content as unknown as StoredBook),
      anchors: (content.anchors as Endpoint[]).map(({ host, port }) => ({ host: String(host), port }))
    }))
    const bans = await BanList.open(directory, clock, log, options.bantime)
    return new PeerManager(options, node, { file, bans, book: new AddressBook(clock), anchors: [], ...addresses })
  }

  /** Those whose handshake is complete. */
  get peers(): Peer[] {
    return [...this.#ready]
  }

  /** Also those still in the handshake, and short-lived probes. */
  get connections(): Peer[] {
    return [...this.#switchboard.connections]
  }

  get listening(): readonly Endpoint[] {
    return this.#listener.endpoints
  }

  get services(): bigint {
    return this.#node.services
  }

  get userAgent(): string {
    return this.#node.userAgent
  }

  get relayTransactions(): boolean {
    return this.#node.relayTransactions
  }

  /** Bytes on all connections since the start. */
  get traffic(): Readonly<Traffic> {
    return this.#node.traffic
  }

  /** Why a peer could not be reached, to show while there is none. */
  get lastFailure(): string | undefined {
    const chosen = this.chosen.list().find(({ failure }) => failure)?.failure
    if (chosen || !this.#automatic) return chosen
    if (this.book.size > 0) return this.#automatic.failure
    const hasSeeds = this.#seeds && this.#node.network.dnsSeeds.length > 0
    return hasSeeds ? this.#seeds.failure : 'No peer is known, and there is no DNS seed to ask'
  }

  /** How long it has looked for a peer and had none. Zero where none is expected, as with `--connect=0`. */
  get lonelySeconds(): number {
    return this.#ready.size > 0 ? 0 : this.#lonelyMs / 1000
  }

  get isActive(): boolean {
    return this.#switchboard.isActive
  }

  /** While false there is no connection and no look-up. */
  set isActive(isActive: boolean) {
    if (isActive === this.isActive) return
    this.#node.log.info(`The network is switched ${isActive ? 'on' : 'off'}`)
    this.#switchboard.isActive = isActive
    if (isActive) this.#retryNow()
    else this.#switchboard.dropAll('The network is switched off')
    this.emit('active')
  }

  get wantExtraOutbound(): boolean {
    return this.#automatic?.wantExtra ?? false
  }

  /** While set, a ninth full peer is sought. Whoever sets it drops the least useful of the nine. */
  set wantExtraOutbound(wanted: boolean) {
    if (this.#automatic) this.#automatic.wantExtra = wanted
  }

  async start(): Promise<void> {
    try {
      await this.#listen()
    } catch (error) {
      await this.#listener.close()
      throw error
    }
    if (this.#closing) return this.#listener.close()
    const { tick, save } = this.#node.timing
    const changes = new ChangeWatch(this.#node.clock, this.#options.localAddresses)
    this.#timers.push(
      setInterval(() => this.#tick(changes.look(this.peers)), tick),
      setInterval(() => void this.#save(), save)
    )
    this.#node.clock.on('skip', this.#onSkip)
    this.chosen.start()
    if (this.isActive) this.#automatic?.tick()
  }

  /** For tests: see `callAs`. */
  callAs(type: AutomaticType, name: string, v2: boolean): Promise<void> {
    const { network, log } = this.#node
    const slots = Math.min(OUTBOUND_SLOTS, this.#options.maxConnections ?? Infinity)
    const parts = { switchboard: this.#switchboard, needs: this.#needs, slots, log }
    return callAs(parts, parseEndpoint(name, network.port), { type, v2 })
  }

  /** At the user's request. */
  disconnect(peer: Peer): void {
    this.chosen.postpone(peer)
    peer.drop('Disconnected by the user')
  }

  /** After the machine has slept every connection is dead, though the sockets would take minutes to say so. */
  wake(): void {
    this.#switchboard.dropAll('The machine was asleep')
    this.#retryNow()
  }

  #retryNow(): void {
    this.#seeds?.reset()
    this.#automatic?.startAfresh()
    this.chosen.retryNow()
  }

  close(): Promise<void> {
    return (this.#closing ??= this.#close())
  }

  async #close(): Promise<void> {
    const wasStarted = this.#timers.length > 0
    const anchors = this.#automatic?.anchors
    for (const timer of this.#timers) clearInterval(timer)
    this.#node.clock.off('skip', this.#onSkip)
    this.chosen.stop()
    this.router.close()
    this.#switchboard.close()
    await this.#listener.close()
    if (wasStarted) await this.#save(anchors)
  }

  get #expectsPeers(): boolean {
    const hasSources = this.book.size > 0 || this.#node.network.dnsSeeds.length > 0
    return this.isActive && (this.chosen.list().length > 0 || (this.#automatic !== undefined && hasSources))
  }

  get #isInitialSync(): boolean {
    return this.#options.isInitialSync?.() ?? true
  }

  async #listen(): Promise<void> {
    const { listen, connect, bind = [], port = this.#node.network.port } = this.#options
    for (const endpoint of bind.map((text) => parseBind(text, port))) await this.#listener.listen(endpoint)
    const { binds } = this.#whitelist
    for (const { target, permissions } of binds) await this.#listener.listen(parseBind(target, port), permissions)
    if (bind.length + binds.length > 0 || !(listen ?? (!connect && !this.router.proxy))) return
    // Behind a proxy, the only callers expected are those that Tor hands on from this machine.
    if (this.router.proxy) return this.#listener.listen({ host: '127.0.0.1', port })
    const { log } = this.#node
    try {
      await this.#listener.listen({ host: '0.0.0.0', port })
    } catch (error) {
      // Another node on this machine may have the usual port, and that need not stop a wallet.
      if (this.#options.port !== undefined) throw error
      return log.warn(`${messageOf(error)}. Going on with outbound peers only.`)
    }
    const ipv6 = { host: '::', port: this.listening[0]!.port }
    await this.#listener.listen(ipv6).catch((error: unknown) => log.debug(messageOf(error)))
  }

  #onReady(peer: Peer): void {
    this.addressRelay.attach(peer)
    if (peer.isProbe || peer.isClosed) return
    const line = `Peer ${peer.id} (${peer.address}) is connected: ${peer.type}, ${peer.transport}, ${peer.userAgent}`
    this.#node.log[peer.inbound ? 'debug' : 'info'](line)
    this.#ready.add(peer)
    this.emit('peer', peer)
  }

  #onClose(peer: Peer, reason: string): void {
    try {
      if (this.#ready.delete(peer)) this.emit('close', peer, reason)
    } catch (error) {
      this.#node.log.error(`Forgetting peer ${peer.id} failed: ${messageOf(error)}`)
    }
  }

  #checkPeers(ms: number): void {
    this.#switchboard.tick(ms)
    this.addressRelay.tick()
  }

  #tick(change: string | undefined): void {
    this.#checkPeers(this.#node.timing.tick)
    this.#lonelyMs = this.#ready.size === 0 && this.#expectsPeers ? this.#lonelyMs + this.#node.timing.tick : 0
    if (change) {
      this.#node.log[this.#node.clock.isPinned ? 'debug' : 'info'](`${change}: checking the connections`)
      for (const peer of this.connections) peer.callRoll()
      this.#retryNow()
    }
    if (this.isActive) this.#automatic?.tick()
  }

  /** Behind a router, our public address is known only from what the peer says that it sees. */
  #ownAddress(peer: Peer): TimedAddress | undefined {
    const listening = this.listening.find(({ host }) => ['0.0.0.0', '::', peer.local.host].includes(host))
    if (!listening || this.router.proxy || this.#isInitialSync) return undefined
    const host = [peer.local.host, peer.handshake.theirs!.receiver.host].find(isRoutable)
    const { services, clock } = this.#node
    return host === undefined ? undefined : { host, port: listening.port, services, time: clock.now() }
  }

  async #save(anchors = this.#automatic?.anchors ?? this.#stored.anchors): Promise<void> {
    if (this.book.size === 0) return
    try {
      await this.#stored.file.write(() => ({ ...this.book.toStored(), anchors }))
    } catch (error) {
      this.#node.log.warn(`The address book could not be saved: ${messageOf(error)}`)
    }
  }
}

import { EventEmitter } from 'node:events'
import type { Socket } from 'node:net'
import { CodedError, messageOf } from '../../shared/errors.ts'
import { printable } from '../../shared/text.ts'
import { DecodeError } from '../primitives/bytes.ts'
import type { Hash } from '../primitives/hash.ts'
import { networkGroup } from './addresses/groups.ts'
import { canonicalHost, formatEndpoint } from './endpoint.ts'
import { Handshake, type LocalNode } from './handshake.ts'
import { Liveness } from './liveness.ts'
import type { Permission } from './permissions.ts'
import { RequestQueue } from './request-queue.ts'
import { Connection } from './transport/connection.ts'
import type { RawMessage } from './transport/transport.ts'
import type { Endpoint } from './wire/address-codecs.ts'
import { LimitError } from './wire/codec.ts'
import { decodePayload, encodePayload, isCommand, type Command, type Payload } from './wire/messages.ts'

/** Bitcoin Core's names. Feelers test an address and fetchers ask a seed for addresses; neither is offered as a peer. */
export type ConnectionType = 'inbound' | 'outbound-full-relay' | 'block-relay-only' | 'manual' | 'feeler' | 'addr-fetch'

export interface PeerOptions {
  id: number
  type: ConnectionType
  /** As dialled, so the host may be a name. */
  remote: Endpoint
  v2: boolean
  permissions: readonly Permission[]
  /** Throws to turn the peer away, once its `version` is known. */
  vet(peer: Peer): void
}

/** A peer's last BIP61 complaint, safe to show. */
export interface Rejection {
  time: number
  message: string
  code: number
  reason: string
  hash?: Hash
}

type Handler<C extends Command> = (payload: Payload<C>) => unknown

const REQUEST = /^(get|ping$|mempool$)/
/** These change how requests are answered, so they must not overtake one. */
const FILTER_CHANGE = /^filter/
const MAX_FETCH_MS = 5 * 60_000
const OTHER_MESSAGES = '*other*'

/** One connection to another node. Nothing that goes wrong in it reaches further than its own `close` event. */
export class Peer extends EventEmitter<{ ready: []; close: [reason: string] }> {
  readonly id: number
  readonly type: ConnectionType
  readonly remote: Endpoint
  readonly group: string
  readonly permissions: readonly Permission[]
  /** Our end of the socket. */
  readonly local: Endpoint
  /** Unix seconds, as are the two below, which whoever takes a new block or transaction from this peer sets. */
  readonly connectedAt: number
  lastBlockAt = 0
  lastTxAt = 0
  /** Whether it wants transactions announced. BIP37 messages can turn this on. */
  relay = false
  lastReject: Rejection | undefined
  misbehaved = false
  /** What ended the connection, where that was an error. */
  error: unknown
  /** Runs before each pong, which waits for it. */
  beforePong: (() => Promise<void> | undefined) | undefined
  readonly bytesSentByCommand: Record<string, number> = {}
  readonly bytesReceivedByCommand: Record<string, number> = {}
  readonly connection: Connection
  readonly handshake: Handshake
  readonly #node: LocalNode
  readonly #handlers = new Map<Command, Handler<never>[]>()
  readonly #requests: RequestQueue
  readonly #openedAt = performance.now()
  readonly #liveness: Liveness

  constructor(socket: Socket, node: LocalNode, { id, type, remote, v2, permissions, vet }: PeerOptions) {
    super()
    this.setMaxListeners(0)
    this.id = id
    this.type = type
    this.remote = remote
    this.group = networkGroup(remote.host)
    this.local = { host: canonicalHost(socket.localAddress ?? '::'), port: socket.localPort ?? 0 }
    this.connectedAt = node.clock.now()
    this.permissions = permissions
    this.#node = node
    this.connection = new Connection(socket, {
      magic: node.network.magic,
      initiating: !this.inbound,
      v2,
      totals: node.traffic,
      clock: node.clock,
      onMessage: (message) => this.#receive(message),
      onClose: (reason, error) => this.#onClose(reason, error)
    })
    this.#liveness = new Liveness(node, this.connection, (nonce) => this.send('ping', { nonce }))
    this.#requests = new RequestQueue(this.connection)
    this.handshake = new Handshake(this, node, vet)
    this.handle('ping', ({ nonce }) => {
      const answer = (): void => this.send('pong', { nonce })
      return this.beforePong?.()?.then(answer) ?? answer()
    })
    this.handle('pong', ({ nonce }) => this.#liveness.onPong(nonce))
    this.handle('reject', ({ message, code, reason, hash }) => {
      this.lastReject = { time: node.clock.now(), message: printable(message), code, reason: printable(reason), hash }
    })
    if (!this.inbound) this.handshake.sendVersion()
  }

  get inbound(): boolean {
    return this.type === 'inbound'
  }

  get address(): string {
    return formatEndpoint(this.remote)
  }

  get version(): number {
    return this.handshake.theirs?.version ?? 0
  }

  get services(): bigint {
    return this.handshake.theirs?.services ?? 0n
  }

  get userAgent(): string {
    return this.handshake.theirs?.userAgent.replace(/[^ -~]/g, '') ?? ''
  }

  get startHeight(): number {
    return this.handshake.theirs?.startHeight ?? -1
  }

  /** Whether we asked it to announce transactions. */
  get acceptsTransactions(): boolean {
    return (this.#node.relayTransactions || this.may('relay')) && this.type !== 'block-relay-only' && !this.isProbe
  }

  get pingMs(): number | undefined {
    return this.#liveness.pingMs
  }

  get minPingMs(): number | undefined {
    return this.#liveness.minPingMs
  }

  get isProbe(): boolean {
    return this.type === 'feeler' || this.type === 'addr-fetch'
  }

  get wtxidRelay(): boolean {
    return this.handshake.wtxidRelay
  }

  get transport(): 'v1' | 'v2' | 'detecting' {
    const { transport } = this.connection
    return transport?.isEstablished ? transport.kind : 'detecting'
  }

  get bytesSent(): number {
    return this.connection.traffic.sent
  }

  /** Grows while a large message is still arriving. */
  get bytesReceived(): number {
    return this.connection.traffic.received
  }

  get pingWaitMs(): number | undefined {
    return this.#liveness.pingWaitMs
  }

  get ageMs(): number {
    return performance.now() - this.#openedAt
  }

  get isClosed(): boolean {
    return this.connection.isClosed
  }

  /** Whether we have stopped reading its messages, and so cannot blame it for silence. */
  get isHeld(): boolean {
    return this.connection.isHeld
  }

  get isSilent(): boolean {
    return this.#liveness.isSilent
  }

  /** It is gone, or has yet to answer a roll call. */
  get isInDoubt(): boolean {
    return this.isClosed || this.#liveness.isInDoubt
  }

  get isCongested(): boolean {
    return this.connection.isCongested
  }

  may(permission: Permission): boolean {
    return this.permissions.includes(permission)
  }

  /** Resolves once there is room to send more, or the peer is gone. */
  drained(): Promise<void> {
    return this.connection.drained()
  }

  /** Resolves once the peer is gone. */
  closed(): Promise<void> {
    return new Promise((resolve) => (this.isClosed ? resolve() : this.once('close', () => resolve())))
  }

  /** Stops reading its messages until the returned function is called. */
  pause(): () => void {
    return this.connection.hold()
  }

  /**
   * While a handler's promise is pending, no further message is read or, if it answers a request, no further request.
   * An error drops the peer. Returns the undoing.
   */
  handle<C extends Command>(command: C, handler: Handler<C>): () => void {
    const handlers = (): Handler<never>[] => this.#handlers.get(command) ?? []
    this.#handlers.set(command, [...handlers(), handler])
    return () =>
      void this.#handlers.set(
        command,
        handlers().filter((each) => each !== handler)
      )
  }

  /** Does nothing once the peer is gone. */
  send<C extends Command>(command: C, payload: Payload<C>): void {
    this.sendRaw(command, encodePayload(command, payload))
  }

  /** The bytes are not copied, and must not change afterwards. */
  sendRaw(command: Command, payload: Uint8Array): void {
    const size = this.connection.send(command, payload)
    this.bytesSentByCommand[command] = (this.bytesSentByCommand[command] ?? 0) + size
  }

  ping(): void {
    this.#liveness.ping()
  }

  callRoll(): void {
    this.#liveness.callRoll()
  }

  drop(reason: string): void {
    this.connection.close(reason)
  }

  /**
   * Drops it for breaking the protocol, unless it has `noban`. For a day its address is not dialled, and is the first
   * to be evicted.
   */
  misbehave(reason: string): void {
    if (this.isClosed) return
    if (this.may('noban')) return this.#node.log.debug(`Peer ${this.id} is kept, as it has noban: ${printable(reason)}`)
    this.misbehaved = true
    this.drop(reason)
  }

  /** Checks the deadlines, `ms` after the last time. */
  tick(ms: number): void {
    this.#liveness.tick(ms)
    const { ageMs } = this.#liveness
    if (!this.handshake.isComplete) this.handshake.checkAge(ageMs)
    else if (this.type === 'addr-fetch' && ageMs > MAX_FETCH_MS) this.drop('It gave no addresses')
  }

  #receive({ command, payload, size }: RawMessage): void {
    const name = isCommand(command) ? command : OTHER_MESSAGES
    if (command !== '') this.bytesReceivedByCommand[name] = (this.bytesReceivedByCommand[name] ?? 0) + size
    if (name === OTHER_MESSAGES) return
    if (REQUEST.test(name) || (FILTER_CHANGE.test(name) && !this.#requests.isEmpty))
      return this.#requests.add(size, () => this.#dispatch(name, payload))
    void this.#dispatch(name, payload)?.then(this.pause())
  }

  /** Gives the work that its handlers have yet to finish, if any. That never rejects. */
  #dispatch(command: Command, bytes: Buffer): Promise<unknown> | undefined {
    if (this.isClosed) return
    const payload = this.#decode(command, bytes)
    if (!payload) return
    const wasComplete = this.handshake.isComplete
    this.handshake.receive(command, payload)
    if (!wasComplete) return void (this.handshake.isComplete && this.#onReady())
    let work: Promise<unknown> | undefined
    for (const handler of this.#handlers.get(command) ?? []) {
      if (this.isClosed) break
      const result = handler(payload as never)
      if (!(result instanceof Promise)) continue
      const guarded = result.catch((error: unknown) => this.connection.close(messageOf(error), error))
      work = work ? Promise.all([work, guarded]) : guarded
    }
    return work
  }

  /** After the handshake, a message that cannot be read costs us no more than an unknown one, and is ignored too. */
  #decode(command: Command, bytes: Buffer): Payload<Command> | undefined {
    try {
      return decodePayload(command, bytes)
    } catch (error) {
      if (!(error instanceof DecodeError)) throw error
      const reason = `Malformed ${command} message: ${error.message}`
      if (!this.handshake.isComplete) throw new DecodeError(reason)
      if (error instanceof LimitError) this.misbehave(reason)
      else this.#node.log.debug(`Peer ${this.id}: ${reason}`)
    }
  }

  #onReady(): void {
    this.relay = this.handshake.theirs!.relay && this.type !== 'block-relay-only'
    this.ping()
    this.emit('ready')
    if (this.type === 'feeler') this.drop('The address works')
  }

  #onClose(reason: string, error: unknown): void {
    this.error = error
    if (error !== undefined && !(error instanceof CodedError))
      this.#node.log.error(`Handling peer ${this.id} failed: ${(error instanceof Error && error.stack) || reason}`)
    this.#handlers.clear()
    this.beforePong = undefined
    this.emit('close', printable(reason))
  }
}

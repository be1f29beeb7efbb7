import type { Socket } from 'node:net'
import { setImmediate as nextTurn } from 'node:timers/promises'
import { messageOf } from '../../../shared/errors.ts'
import type { Clock } from '../../primitives/clock.ts'
import { ByteQueue } from './byte-queue.ts'
import type { Link, RawMessage, Transport } from './transport.ts'
import { looksLikeV1, V1_PREFIX_SIZE, V1Transport } from './v1.ts'
import { V2Transport } from './v2.ts'

/** Above this many unsent bytes, senders should wait. */
const CONGESTED_BYTES = 1_000_000
const MAX_UNSENT_BYTES = 16_000_000
/** What a queued write costs in memory besides its bytes. */
const WRITE_OVERHEAD = 1024
/** How far the socket is read while messages wait to be handled. */
const READ_AHEAD_BYTES = 256 * 1024
/** How long one peer's messages are handled before the others get their turn. */
const SLICE_MS = 2

export interface Traffic {
  sent: number
  received: number
}

export interface ConnectionOptions {
  magic: string
  initiating: boolean
  /** Outbound, whether to open with BIP324; inbound, whether to accept it. */
  v2: boolean
  /** Shared by all connections. */
  totals: Traffic
  clock: Clock
  onMessage(message: RawMessage): void
  /** Called once. `error` is set when the peer's bytes, or the handling of them, caused it. */
  onClose(reason: string, error?: unknown): void
}

/** Key exchanges take milliseconds each, so however many callers come at once, one runs in a turn of the event loop. */
let deferredWork: Promise<void> = Promise.resolve()

/** A socket that carries messages, with back-pressure in both directions. */
export class Connection {
  readonly traffic: Traffic = { sent: 0, received: 0 }
  /** Milliseconds since 1970, or zero. */
  lastSentAt = 0
  lastReceivedAt = 0
  /** Unknown until an inbound peer's first bytes arrive. */
  transport: Transport | undefined
  isClosed = false
  readonly #socket: Socket
  readonly #options: ConnectionOptions
  readonly #link: Link
  #unsentBytes = 0
  #drain: { promise: Promise<void>; resolve(): void } | undefined
  #holds = 0
  /** Time spent on this peer's messages since it last gave way. */
  #busyMs = 0
  #isScheduled = false
  /** Why the socket ended, while messages that came before are still to be handled. */
  #endReason: string | undefined

  constructor(socket: Socket, options: ConnectionOptions) {
    this.#socket = socket
    this.#options = options
    const { magic, initiating, v2 } = options
    const input = new ByteQueue()
    this.#link = { magic, initiating, input, write: (parts) => this.#write(parts), defer: (work) => this.#defer(work) }
    socket.setNoDelay()
    socket.on('data', (chunk: Buffer) => this.#onData(chunk))
    socket.on('error', (error) => this.#onEnd(`The connection failed: ${error.message}`))
    socket.on('close', () => this.#onEnd('The peer closed the connection'))
    socket.on('end', () => this.#onEnd('The peer closed the connection'))
    socket.resume()
    if (!v2) this.transport = new V1Transport(this.#link)
    else if (initiating) this.transport = new V2Transport(this.#link)
  }

  get isHeld(): boolean {
    return this.#holds > 0
  }

  /** Received, and not yet handled. */
  get bufferedBytes(): number {
    return this.#link.input.length
  }

  get isCongested(): boolean {
    return this.#unsentBytes > CONGESTED_BYTES && !this.isClosed
  }

  /** Returns the size on the wire. */
  send(command: string, payload: Uint8Array): number {
    return this.isClosed ? 0 : (this.transport?.send(command, payload) ?? 0)
  }

  /** Resolves once the connection is no longer congested, or has closed. */
  drained(): Promise<void> {
    if (!this.isCongested) return Promise.resolve()
    if (!this.#drain) {
      let resolve!: () => void
      const promise = new Promise<void>((done) => (resolve = done))
      this.#drain = { promise, resolve }
    }
    return this.#drain.promise
  }

  /** No message is delivered until every hold has been released. */
  hold(): () => void {
    let isReleased = false
    this.#holds++
    return () => {
      if (isReleased) return
      isReleased = true
      if (--this.#holds === 0) this.#schedule()
    }
  }

  close(reason: string, error?: unknown): void {
    if (this.isClosed) return
    this.isClosed = true
    this.#socket.uncork()
    this.#socket.destroy()
    this.#link.input.clear()
    this.#drain?.resolve()
    this.#options.onClose(reason, error)
  }

  #onData(chunk: Buffer): void {
    if (this.isClosed) return
    this.traffic.received += chunk.length
    this.#options.totals.received += chunk.length
    this.lastReceivedAt = this.#options.clock.nowMs()
    this.#link.input.push(chunk)
    if (!this.isHeld && !this.#isScheduled) this.#deliver()
    const isWaiting = this.isHeld || this.#isScheduled || !this.transport?.isEstablished
    if (isWaiting && this.#link.input.length >= READ_AHEAD_BYTES) this.#socket.pause()
  }

  #onEnd(reason: string): void {
    this.#endReason ??= reason
    if (!this.#isScheduled) this.close(this.#endReason)
  }

  #schedule(): void {
    if (this.#isScheduled || this.isClosed) return
    this.#isScheduled = true
    setImmediate(() => {
      this.#isScheduled = false
      this.#busyMs = 0
      this.#deliver()
      if (this.#endReason !== undefined) this.#onEnd(this.#endReason)
    })
  }

  #deliver(): void {
    const start = performance.now() - this.#busyMs
    try {
      while (!this.isHeld && !this.isClosed) {
        const message = (this.transport ??= this.#detectTransport())?.receive()
        if (!message) return void this.#socket.resume()
        this.#options.onMessage(message)
        this.#busyMs = performance.now() - start
        if (this.#busyMs >= SLICE_MS) return this.#schedule()
      }
    } catch (error) {
      this.close(messageOf(error), error)
    }
  }

  #detectTransport(): Transport | undefined {
    const { input, magic } = this.#link
    if (input.length < V1_PREFIX_SIZE) return undefined
    return looksLikeV1(input.peek(V1_PREFIX_SIZE), magic) ? new V1Transport(this.#link) : new V2Transport(this.#link)
  }

  #defer(work: () => void): void {
    deferredWork = deferredWork
      .then(async () => {
        if (this.isClosed) return
        work()
        this.#schedule()
        await nextTurn()
      })
      .catch((error: unknown) => this.close(messageOf(error), error))
  }

  #write(parts: readonly Uint8Array[]): void {
    const socket = this.#socket
    if (!socket.writable) return
    const size = parts.reduce((sum, part) => sum + part.length, 0)
    this.#unsentBytes += size + WRITE_OVERHEAD
    if (this.#unsentBytes > MAX_UNSENT_BYTES) return this.close('The peer does not read what it is sent')
    // Whatever is sent in one go leaves in one system call.
    if (socket.writableCorked === 0) {
      socket.cork()
      process.nextTick(() => socket.uncork())
    }
    for (const part of parts.slice(0, -1)) socket.write(part)
    socket.write(parts.at(-1)!, (error) => error ?? this.#onWritten(size))
  }

  #onWritten(size: number): void {
    this.traffic.sent += size
    this.#options.totals.sent += size
    this.lastSentAt = this.#options.clock.nowMs()
    this.#unsentBytes -= size + WRITE_OVERHEAD
    if (this.isCongested) return
    this.#drain?.resolve()
    this.#drain = undefined
  }
}

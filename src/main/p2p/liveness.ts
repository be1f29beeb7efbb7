import { randomBytes } from 'node:crypto'
import { TickTime, type Clock } from '../primitives/clock.ts'
import type { Timing } from './timing.ts'
import type { Connection } from './transport/connection.ts'

/** Whether a connection is still alive: our pings, of which one is open at a time, and the deadlines for silence. */
export class Liveness {
  pingMs: number | undefined
  minPingMs: number | undefined
  readonly #clock: Clock
  readonly #timing: Timing
  readonly #connection: Connection
  readonly #send: (nonce: bigint) => void
  readonly #time: TickTime
  /** `overdueMs` is how long it has been unanswered through the peer's own fault. */
  #ping: { nonce?: bigint; sentAt: number; overdueMs: number; isAnotherDue?: boolean } | undefined
  #checkedAt = 0
  #heard = { at: 0, bytes: 0 }
  /** What is left of its time to answer a roll call. */
  #rollCallMs = Infinity

  constructor(
    { clock, timing }: { clock: Clock; timing: Timing },
    connection: Connection,
    send: (nonce: bigint) => void
  ) {
    this.#clock = clock
    this.#timing = timing
    this.#connection = connection
    this.#send = send
    this.#time = new TickTime(clock)
  }

  get ageMs(): number {
    return this.#time.now
  }

  /** How long the ping that is now unanswered has been so. */
  get pingWaitMs(): number | undefined {
    return this.#ping?.nonce === undefined ? undefined : this.#clock.elapsedMs() - this.#ping.sentAt
  }

  get isInDoubt(): boolean {
    return this.#rollCallMs < Infinity
  }

  /** Nothing at all has come since well after a ping. */
  get isSilent(): boolean {
    const { grace, commonSilence } = this.#timing
    const silentMs = Math.min(this.pingWaitMs ?? 0, this.ageMs - this.#heard.at)
    return this.ageMs > grace && silentMs > commonSilence && !this.isInDoubt
  }

  /** If an earlier ping is unanswered, this one follows its answer. */
  ping(): void {
    if (this.#ping?.nonce !== undefined) return void (this.#ping.isAnotherDue = true)
    const nonce = randomBytes(8).readBigUInt64LE() | 1n
    this.#ping = { nonce, sentAt: this.#clock.elapsedMs(), overdueMs: 0 }
    this.#send(nonce)
  }

  /** A nonce of zero answers the ping, but cannot show that it was read, so it is not timed. */
  onPong(nonce: bigint): void {
    const ping = this.#ping
    if (ping?.nonce === undefined || (nonce !== ping.nonce && nonce !== 0n)) return
    if (nonce !== 0n) {
      this.pingMs = this.pingWaitMs!
      this.minPingMs = Math.min(this.pingMs, this.minPingMs ?? Infinity)
    }
    ping.nonce = undefined
    if (ping.isAnotherDue) this.ping()
  }

  /** The connection may have died unnoticed: it is closed unless something arrives soon. */
  callRoll(): void {
    // As with every deadline for silence, `--peertimeout` lets tests move the clock freely.
    if (this.#clock.areTimersStopped || (this.#clock.skippedMs > 0 && this.ageMs <= this.#timing.grace)) return
    this.#heard.bytes = this.#connection.traffic.received
    this.#rollCallMs = Math.min(this.#rollCallMs, this.#timing.rollCall)
    if (this.#ping && this.#ping.nonce === undefined) this.ping()
  }

  /** `ms` after the last time. Pings begin with the first that its owner sends. */
  tick(ms: number): void {
    const { grace, pingReply, pingInterval } = this.#timing
    const connection = this.#connection
    const ping = this.#ping
    this.#time.tick(ms)
    const now = this.ageMs
    if (connection.traffic.received > this.#heard.bytes) {
      this.#heard = { at: this.#checkedAt, bytes: connection.traffic.received }
      this.#rollCallMs = Infinity
    }
    if (connection.isHeld && !connection.isCongested) this.#heard.at = now
    else {
      this.#rollCallMs -= ms
      if (ping?.nonce !== undefined) ping.overdueMs += now - this.#checkedAt
    }
    this.#checkedAt = now

    if (this.#rollCallMs < 0) return connection.close('The connection has not outlived a sleep or a change of network')
    if (!ping) return
    const isOpen = ping.nonce !== undefined
    // A skip of the clock is no silence of the peer's, unless a test holds the timers to it.
    const silentMs = Math.max(this.#clock.areTimersStopped ? now - this.#heard.at : 0, isOpen ? ping.overdueMs : 0)
    if (now > grace && silentMs > pingReply) connection.close('The peer does not answer pings')
    else if (!isOpen && this.#clock.elapsedMs() - ping.sentAt > pingInterval) this.ping()
  }
}

import type { Peer } from '../../p2p/peer.ts'
import type { Command, Payload } from '../../p2p/wire/messages.ts'

const TICK_MS = 1000
const PATIENCE_TICKS = 20
/** A tick in which this much arrives uses up little patience, so a slow line can still bring a large block. */
const BUSY_TICK_BYTES = 16_000
const BUSY_TICK_COST = 0.05
/** An answer that is both smaller and quicker than this shows the round trip, not the speed. */
const TELLING = { bytes: 100_000, ms: 2000 }

export interface Exchange<T> {
  /** Handles a kind of message until the exchange ends. An error drops the peer. */
  on<C extends Command>(command: C, handler: (payload: Payload<C>) => void): void
  finish(result: T): void
  /** Starts the deadline again. */
  extend(): void
}

/** A peer as a light client uses it: one request at a time, each with a deadline. */
export class Server {
  readonly peer: Peer
  /** How many requests are running or waiting. */
  load = 0
  /** Bytes a second, once it has sent enough to tell. */
  speed: number | undefined
  /** It is still at a request that has been given to another as well, so whatever else it is asked will be late. */
  isLagging = false
  #queue: Promise<unknown> = Promise.resolve()

  constructor(peer: Peer) {
    this.peer = peer
  }

  noteSpeed(bytes: number, ms: number): void {
    if (bytes < TELLING.bytes && ms < TELLING.ms) return
    const speed = (1000 * Math.max(bytes, 1)) / Math.max(ms, 1)
    this.speed = Math.sqrt(speed * (this.speed ?? speed))
  }

  /** Runs `begin` in its turn. Undefined means that the peer is gone, which it is after failing to answer. */
  ask<T>(what: string, begin: (exchange: Exchange<T>) => void): Promise<T | undefined> {
    this.load++
    const answer = this.#queue.then(() => this.#exchange(what, begin)).finally(() => this.load--)
    this.#queue = answer.catch(() => undefined)
    return answer
  }

  #exchange<T>(what: string, begin: (exchange: Exchange<T>) => void): Promise<T | undefined> | undefined {
    const { peer } = this
    if (peer.isClosed) return undefined
    return new Promise((resolve) => {
      let waited = 0
      let received = peer.bytesReceived
      const timer = setInterval(() => {
        if (!peer.isHeld) waited += peer.bytesReceived - received >= BUSY_TICK_BYTES ? BUSY_TICK_COST : 1
        received = peer.bytesReceived
        if (waited >= PATIENCE_TICKS) peer.drop(`It did not send ${what}`)
      }, TICK_MS)
      const removals: (() => void)[] = []
      const onClose = (): void => finish(undefined)
      const finish = (result: T | undefined): void => {
        clearInterval(timer)
        peer.off('close', onClose)
        for (const remove of removals) remove()
        resolve(result)
      }
      peer.on('close', onClose)
      begin({
        on: (command, handler) => removals.push(peer.handle(command, handler)),
        finish,
        extend: () => (waited = 0)
      })
    })
  }
}

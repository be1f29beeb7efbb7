import type { ByteQueue } from './byte-queue.ts'

export interface RawMessage {
  /** Empty for a packet that carries no message we know of. */
  command: string
  payload: Buffer
  /** With its envelope. */
  size: number
}

/** A transport's view of its socket. */
export interface Link {
  readonly magic: string
  readonly initiating: boolean
  readonly input: ByteQueue
  write(parts: readonly Uint8Array[]): void
  /** Runs costly work when its turn comes, and then calls `receive` again. */
  defer(work: () => void): void
}

/** Turns messages into bytes and back. It does no I/O of its own. */
export interface Transport {
  readonly kind: 'v1' | 'v2'
  /** Whether the other side is known to speak this transport. */
  readonly isEstablished: boolean
  readonly sessionId?: string
  /** Returns the size on the wire. */
  send(command: string, payload: Uint8Array): number
  /** The next whole message, if it has arrived. Throws a `CodedError` when the stream is beyond use. */
  receive(): RawMessage | undefined
}

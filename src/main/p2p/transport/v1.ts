import { DecodeError, EMPTY } from '../../primitives/bytes.ts'
import {
  FRAME_HEADER_SIZE,
  frameHeader,
  hasRightChecksum,
  readFrameHeader,
  UNREADABLE,
  type FrameHeader
} from '../wire/frame.ts'
import type { Link, RawMessage, Transport } from './transport.ts'

export const V1_PREFIX_SIZE = 16

/** Tells the start of a v1 stream, on any network, from the random bytes that start a v2 stream. */
export function looksLikeV1(prefix: Buffer, magic: string): boolean {
  const name = prefix.toString('latin1', 4, V1_PREFIX_SIZE)
  return name === 'version\0\0\0\0\0' || (prefix.toString('hex', 0, 4) === magic && /^[ -~]*\0*$/.test(name))
}

export class V1Transport implements Transport {
  readonly kind = 'v1'
  readonly isEstablished = true
  readonly #link: Link
  #header: FrameHeader | undefined
  #hasSent = false

  constructor(link: Link) {
    this.#link = link
  }

  send(command: string, payload: Uint8Array): number {
    this.#hasSent = true
    this.#link.write([frameHeader(this.#link.magic, command, payload), payload])
    return FRAME_HEADER_SIZE + payload.length
  }

  receive(): RawMessage | undefined {
    const { input } = this.#link
    if (!this.#header && input.length >= FRAME_HEADER_SIZE) this.#header = this.#readHeader()
    const header = this.#header
    if (!header || input.length < header.length) return undefined
    this.#header = undefined
    const payload = header.length > 0 ? input.take(header.length) : EMPTY
    const command = hasRightChecksum(header, payload) ? header.command : UNREADABLE
    return { command, payload, size: FRAME_HEADER_SIZE + payload.length }
  }

  #readHeader(): FrameHeader {
    const { input, magic } = this.#link
    const bytes = input.read(FRAME_HEADER_SIZE)
    if (bytes.toString('hex', 0, 4) !== magic) {
      if (!looksLikeV1(bytes, magic)) throw new DecodeError('The peer sent bytes that are not an unencrypted message')
      // A caller from another network is shown our magic, so that it too can say why we part.
      if (!this.#hasSent) this.send('version', EMPTY)
    }
    return readFrameHeader(magic, bytes)
  }
}

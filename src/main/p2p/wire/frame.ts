// The unencrypted (v1) envelope: magic, command, length, checksum, payload.
import { CodedError } from '../../../shared/errors.ts'
import { DecodeError } from '../../primitives/bytes.ts'
import { sha256d } from '../../primitives/hash.ts'
import type { Network } from '../../primitives/network.ts'
import { NETWORKS } from '../../primitives/networks.ts'
import { readAll } from '../../primitives/reader.ts'
import { decodePayload, encodePayload, isCommand, MAX_PAYLOAD_BYTES, type Command, type Payload } from './messages.ts'

export const FRAME_HEADER_SIZE = 24
export const COMMAND_SIZE = 12

/** A message with its name: `{ command: 'ping', nonce: 1n }`. */
export type Message = { [C in Command]: { command: C } & Payload<C> }[Command]

export class WireError extends CodedError<'wrong-network' | 'oversized' | 'bad-checksum' | 'bad-encryption'> {}

export interface FrameHeader {
  command: string
  length: number
  checksum: number
}

/** Stands for the name of a message that is damaged or has no valid one. Like any unknown message, it is ignored. */
export const UNREADABLE = '?'

export function readCommand(bytes: Buffer, offset: number): string {
  const [, name] = /^([ -~]*)\0*$/.exec(bytes.toString('latin1', offset, offset + COMMAND_SIZE)) ?? []
  return name === undefined || bytes.length < offset + COMMAND_SIZE ? UNREADABLE : name
}

export function frameHeader(magic: string, command: string, payload: Uint8Array): Buffer {
  const header = Buffer.allocUnsafe(FRAME_HEADER_SIZE).fill(0)
  header.write(magic, 'hex')
  header.write(command, 4, COMMAND_SIZE, 'latin1')
  header.writeUInt32LE(payload.length, 16)
  sha256d(payload).copy(header, 20, 0, 4)
  return header
}

export function wrongNetwork(ours: string, theirs: string): WireError {
  const title = Object.values(NETWORKS).find(({ magic }) => magic === theirs)?.title
  const network = title ?? 'another network, with a different genesis block'
  return new WireError('wrong-network', `The peer is on ${network}: its magic is ${theirs}, and ours is ${ours}`)
}

export function checkPayloadLength(length: number, most = MAX_PAYLOAD_BYTES): void {
  if (length > most) throw new WireError('oversized', `A message of ${length} bytes is over the limit of ${most}`)
}

export function readFrameHeader(magic: string, header: Buffer): FrameHeader {
  const theirs = header.toString('hex', 0, 4)
  if (theirs !== magic) throw wrongNetwork(magic, theirs)
  const length = header.readUInt32LE(16)
  checkPayloadLength(length)
  return { command: readCommand(header, 4), length, checksum: header.readUInt32LE(20) }
}

export function hasRightChecksum({ checksum }: FrameHeader, payload: Uint8Array): boolean {
  return sha256d(payload).readUInt32LE() === checksum
}

export function encodeMessage(message: Message, { magic }: Pick<Network, 'magic'>): Buffer {
  const payload = encodePayload(message.command, message)
  return Buffer.concat([frameHeader(magic, message.command, payload), payload])
}

/** Reads exactly one whole message. */
export function decodeMessage(bytes: Uint8Array, { magic }: Pick<Network, 'magic'>): Message {
  return readAll(bytes, (reader) => {
    const header = readFrameHeader(magic, reader.bytes(FRAME_HEADER_SIZE))
    const payload = reader.bytes(header.length)
    const { command } = header
    if (command === UNREADABLE) throw new DecodeError('The message has no valid name')
    if (!hasRightChecksum(header, payload))
      throw new WireError('bad-checksum', `The ${command} message has a wrong checksum`)
    if (!isCommand(command)) throw new DecodeError(`There is no message named "${command}"`)
    return { command, ...decodePayload(command, payload) } as Message
  })
}

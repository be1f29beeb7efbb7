// The encrypted transport of BIP324.
import { randomBytes, randomInt } from 'node:crypto'
import { elligatorSwift } from '@scure/btc-signer/p2p.js'
import { EMPTY } from '../../primitives/bytes.ts'
import { NETWORKS } from '../../primitives/networks.ts'
import { checkPayloadLength, COMMAND_SIZE, readCommand, UNREADABLE, WireError } from '../wire/frame.ts'
import { MAX_PAYLOAD_BYTES } from '../wire/messages.ts'
import type { Link, RawMessage, Transport } from './transport.ts'
import { looksLikeV1, V1_PREFIX_SIZE } from './v1.ts'
import {
  createSession,
  LENGTH_SIZE,
  PACKET_OVERHEAD,
  TERMINATOR_SIZE,
  type KeyPair,
  type Session
} from './v2-cipher.ts'

const PUBLIC_KEY_SIZE = 64
const MAX_GARBAGE = 4095

/** The commands that travel as one byte, from 1 up. A zero is followed by the name in full. */
const SHORT_COMMANDS = `addr block blocktxn cmpctblock feefilter filteradd filterclear filterload getblocks getblocktxn
  getdata getheaders headers inv mempool merkleblock notfound ping pong sendcmpct tx getcfilters cfilter getcfheaders
  cfheaders getcfcheckpt cfcheckpt addrv2`.split(/\s+/)

function encodeCommand(command: string): Buffer {
  const id = SHORT_COMMANDS.indexOf(command) + 1
  return id > 0 ? Buffer.of(id) : Buffer.from(`\0${command.padEnd(COMMAND_SIZE, '\0')}`, 'latin1')
}

function decodeContents(contents: Buffer): Omit<RawMessage, 'size'> {
  const [id] = contents
  if (id) return { command: SHORT_COMMANDS[id - 1] ?? UNREADABLE, payload: contents.subarray(1) }
  return { command: readCommand(contents, 1), payload: contents.subarray(1 + COMMAND_SIZE) }
}

export class V2Transport implements Transport {
  readonly kind = 'v2'
  readonly #link: Link
  readonly #garbage = randomBytes(randomInt(MAX_GARBAGE + 1))
  #awaiting: 'key' | 'session' | 'terminator' | 'version' | 'messages' = 'key'
  #keys: KeyPair | undefined
  #session: Session | undefined
  /** Our `version` message, while there is no key to encrypt it with. */
  #unsent: Uint8Array[][] = []
  /** Their garbage, which their first packet authenticates. */
  #aad = EMPTY
  #contentsLength: number | undefined

  constructor(link: Link) {
    this.#link = link
    if (link.initiating) this.#keys = this.#sendKey()
  }

  get isEstablished(): boolean {
    return this.#awaiting === 'version' || this.#awaiting === 'messages'
  }

  get sessionId(): string | undefined {
    return this.isEstablished ? this.#session?.id : undefined
  }

  send(command: string, payload: Uint8Array): number {
    const name = encodeCommand(command)
    if (this.#session) this.#link.write(this.#session.sending.seal([name, payload]))
    else this.#unsent.push([name, payload])
    return LENGTH_SIZE + PACKET_OVERHEAD + name.length + payload.length
  }

  receive(): RawMessage | undefined {
    if (this.#awaiting === 'key') this.#receiveKey()
    if (!this.#session) return undefined
    if (this.#awaiting === 'terminator') this.#skipGarbage(this.#session)
    return this.isEstablished ? this.#receivePacket(this.#session) : undefined
  }

  #sendKey(): KeyPair {
    const keys = elligatorSwift.keygen()
    this.#link.write([keys.publicKey, this.#garbage])
    return keys
  }

  #receiveKey(): void {
    const { input, magic } = this.#link
    if (input.length >= V1_PREFIX_SIZE && looksLikeV1(input.peek(V1_PREFIX_SIZE), magic))
      throw new WireError('bad-encryption', 'The peer answered without encryption')
    if (input.length < PUBLIC_KEY_SIZE) return
    const theirs = input.take(PUBLIC_KEY_SIZE)
    this.#awaiting = 'session'
    this.#link.defer(() => this.#startSession(theirs))
  }

  #startSession(theirs: Buffer): void {
    const link = this.#link
    const keys = this.#keys ?? this.#sendKey()
    const { sending, sendTerminator } = (this.#session = createSession(keys, theirs, link.initiating, link.magic))
    keys.privateKey.fill(0)
    link.write([sendTerminator, ...sending.seal([], this.#garbage)])
    // Nodes of different networks derive different terminators, and would wait for each other's until they time out.
    // On private networks, where that is a common slip, a decoy takes the stream past the garbage limit at once.
    if (!Object.values(NETWORKS).some(({ magic }) => magic === link.magic))
      link.write(sending.seal([Buffer.alloc(MAX_GARBAGE)], EMPTY, true))
    for (const contents of this.#unsent.splice(0)) link.write(sending.seal(contents))
    this.#awaiting = 'terminator'
  }

  #skipGarbage({ receiveTerminator }: Session): void {
    const { input } = this.#link
    const most = MAX_GARBAGE + TERMINATOR_SIZE
    const length = input.peek(most).indexOf(receiveTerminator)
    if (length < 0 && input.length >= most)
      throw new WireError('bad-encryption', 'The encrypted handshake failed: the peer may be on another network')
    if (length < 0) return
    this.#aad = input.take(length)
    input.read(TERMINATOR_SIZE)
    this.#awaiting = 'version'
  }

  #receivePacket({ receiving }: Session): RawMessage | undefined {
    const { input } = this.#link
    if (this.#contentsLength === undefined) {
      if (input.length < LENGTH_SIZE) return undefined
      this.#contentsLength = receiving.maskLength(input.read(LENGTH_SIZE).readUIntLE(0, LENGTH_SIZE))
      checkPayloadLength(this.#contentsLength, 1 + COMMAND_SIZE + MAX_PAYLOAD_BYTES)
    }
    const sealedLength = this.#contentsLength + PACKET_OVERHEAD
    if (input.length < sealedLength) return undefined
    const contents = receiving.open(input.read(sealedLength), this.#aad)
    this.#contentsLength = undefined
    this.#aad = EMPTY

    const size = LENGTH_SIZE + sealedLength
    if (contents && this.#awaiting === 'messages') return { ...decodeContents(contents), size }
    // The first real packet is for later versions of the transport to negotiate with.
    if (contents) this.#awaiting = 'messages'
    return { command: '', payload: EMPTY, size }
  }
}

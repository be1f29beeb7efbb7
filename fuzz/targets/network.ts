import { deepStrictEqual, ok } from 'node:assert/strict'
import { elligatorSwift } from '@scure/btc-signer/p2p.js'
import fc from 'fast-check'
import { V1Transport } from '../../src/main/p2p/transport/v1.ts'
import { createSession } from '../../src/main/p2p/transport/v2-cipher.ts'
import { V2Transport } from '../../src/main/p2p/transport/v2.ts'
import { encodeMessage } from '../../src/main/p2p/wire/frame.ts'
import { COMMANDS, decodePayload, encodePayload, isCommand } from '../../src/main/p2p/wire/messages.ts'
import { Reader } from '../../src/main/primitives/reader.ts'
import { REGTEST } from '../../src/main/primitives/networks.ts'
import { Writer } from '../../src/main/primitives/writer.ts'
import { PartialBlock } from '../../src/main/sync/blocks/compact-block.ts'
import { PAYLOADS } from '../../test/p2p/arbitrary-messages.ts'
import { inMemory } from '../../test/p2p/memory-link.ts'

function randomMessage(random) {
  const command = random.pick(COMMANDS)
  return { command, ...fc.sample(PAYLOADS[command], { seed: random.below(2 ** 31), numRuns: 1 })[0] }
}

/** The first byte chooses the command. */
export const messages = {
  example(random) {
    const message = randomMessage(random)
    return Buffer.concat([Buffer.of(COMMANDS.indexOf(message.command)), encodePayload(message.command, message)])
  },
  run(bytes) {
    const command = COMMANDS[(bytes[0] ?? 0) % COMMANDS.length]
    const payload = decodePayload(command, bytes.subarray(1))
    const written = encodePayload(command, payload)
    ok(encodePayload(command, decodePayload(command, written)).equals(written), `${command} changes in a round trip`)
    if (command !== 'cmpctblock') return
    const partial = new PartialBlock(payload, [])
    if (partial.missing.length === 0) partial.complete([])
  }
}

function decodeAll(received) {
  for (const { command, payload } of received) if (isCommand(command)) decodePayload(command, payload)
  return received
}

export const v1 = {
  example: (random) =>
    Buffer.concat(random.list(1 + random.below(3), () => encodeMessage(randomMessage(random), REGTEST))),
  run(bytes) {
    const whole = decodeAll(inMemory(V1Transport, false).feed(bytes))
    const { feed } = inMemory(V1Transport, false)
    const pieces = []
    for (let at = 0, size = 1; at < bytes.length; at += size++) pieces.push(...feed(bytes.subarray(at, at + size)))
    deepStrictEqual(pieces, whole)
  }
}

const Step = { GARBAGE: 0, DECOY: 1, PACKET: 2, RAW: 3 }
let keys

/** Changed ciphertext only ever fails its tag, so the input is a list of steps, which are then encrypted properly. */
export const v2 = {
  /** Each case pays for a key exchange. */
  isSlow: true,
  example(random) {
    const writer = new Writer().bytes(random.bytes(random.oneIn(10) ? 64 : 0))
    writer.u8(Step.GARBAGE).varBytes(random.bytes(random.mostly(random.below(20), [4095, 4096])))
    for (let left = 1 + random.below(6); left > 0; left--) {
      const message = randomMessage(random)
      const name = Buffer.from(`\0${message.command.padEnd(12, '\0')}`)
      const contents = [random.oneIn(3) ? Buffer.of(random.below(40)) : name, encodePayload(message.command, message)]
      writer.u8(random.mostly(Step.PACKET, [Step.DECOY, Step.DECOY, Step.RAW], 4)).varBytes(Buffer.concat(contents))
    }
    return writer.finish()
  },
  run(bytes) {
    const responder = inMemory(V2Transport, false)
    if (bytes[0] !== Step.GARBAGE) return void ok(responder.feed(bytes).length === 0, 'A message came without a key')
    responder.feed(Buffer.from((keys ??= elligatorSwift.keygen()).publicKey))
    const { sending, sendTerminator } = createSession(keys, responder.take().subarray(0, 64), true, REGTEST.magic)
    const reader = new Reader(bytes, 1)
    let aad = reader.varBytes()
    responder.feed(Buffer.concat([aad, sendTerminator]))
    for (let steps = 0; reader.remaining > 0 && steps < 1000; steps++, aad = undefined) {
      const [step, contents] = [reader.u8(), reader.varBytes()]
      const packet = step === Step.RAW ? contents : Buffer.concat(sending.seal([contents], aad, step === Step.DECOY))
      const received = decodeAll(responder.feed(packet))
      ok(
        step === Step.RAW || step === Step.DECOY ? received.length === 0 : received.length <= 1,
        'A message was forged'
      )
    }
  }
}

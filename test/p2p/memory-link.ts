import { ByteQueue } from '../../src/main/p2p/transport/byte-queue.ts'
import { REGTEST } from '../../src/main/primitives/networks.ts'

/** A transport with no socket: `take` gives what it has written, and `feed` gives the messages that bytes complete. */
export function inMemory(Transport, initiating, magic = REGTEST.magic) {
  const input = new ByteQueue()
  const written = []
  const transport = new Transport({
    magic,
    initiating,
    input,
    write: (parts) => written.push(...parts),
    defer: (work) => work()
  })
  function feed(bytes) {
    input.push(bytes)
    const messages = []
    for (let message; (message = transport.receive());) if (message.command !== '') messages.push(message)
    return messages
  }
  return { transport, feed, take: () => Buffer.concat(written.splice(0)) }
}

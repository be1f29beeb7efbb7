// A block file as a list, and a way to have a node sync only the start of it.
import { once } from 'node:events'
import { openSync, readSync } from 'node:fs'
import { connect, createServer, type AddressInfo } from 'node:net'
import { hashToBytes } from '../../src/main/primitives/hash.ts'
import { REGTEST } from '../../src/main/primitives/networks.ts'
import type { Hash } from '../../src/main/primitives/hash.ts'

const FRAME_HEAD = 24
const INV_SIZE = 36

/** By height, a function that reads the block, or its start. */
export function blocksIn(path: string): ((most?: number) => Buffer)[] {
  const file = openSync(path, 'r')
  const read = (at: number, size: number): Buffer => {
    const bytes = Buffer.allocUnsafe(size)
    return bytes.subarray(0, readSync(file, bytes, 0, size, at))
  }
  const blocks = Array<(most?: number) => Buffer>(1)
  for (let at = 0, prefix; (prefix = read(at, 8)).length === 8; at += 8 + prefix.readUInt32LE(4)) {
    const size = prefix.readUInt32LE(4)
    blocks.push((most = size) => read(at + 8, most))
  }
  return blocks
}

/** Stands before a v1 peer that checks no checksums, and blanks every request for one of these blocks. */
export async function withhold(peer: string, hashes: Hash[]): Promise<{ address: string; close(): void }> {
  const held = new Set(hashes.map((hash) => hashToBytes(hash).toString('hex')))
  const closing = new AbortController()
  const server = createServer((node) => {
    const onward = connect({ host: '127.0.0.1', port: Number(peer.split(':')[1]), signal: closing.signal })
    for (const socket of [node, onward])
      socket
        .setNoDelay()
        .on('error', () => undefined)
        .on('close', () => [node, onward].forEach((one) => one.destroy()))
    onward.pipe(node)
    let pending = Buffer.alloc(0)
    node.on('data', (chunk) => {
      for (pending = Buffer.concat([pending, chunk]); pending.length >= FRAME_HEAD;) {
        if (pending.toString('hex', 0, 4) !== REGTEST.magic) return void node.destroy()
        const end = FRAME_HEAD + pending.readUInt32LE(16)
        if (pending.length < end) return
        if (pending.toString('latin1', 4, 12) === 'getdata\0')
          for (let at = end - 32; at > FRAME_HEAD; at -= INV_SIZE)
            if (held.has(pending.toString('hex', at, at + 32))) pending.fill(0, at, at + 32)
        onward.write(pending.subarray(0, end))
        pending = pending.subarray(end)
      }
    })
  })
  await once(server.listen({ port: 0, host: '127.0.0.1', signal: closing.signal }), 'listening')
  return { address: `127.0.0.1:${(server.address() as AddressInfo).port}`, close: () => closing.abort() }
}

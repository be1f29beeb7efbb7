import { Writer } from '../src/main/primitives/writer.ts'

/** The edges of each integer type, and lengths that are huge or not in their shortest form. */
const EDGES = `00 01 7f 80 fc ff fd0000 fdfc00 fdfd00 fdffff fe00000100 feffffffff ff0000000001000000 ffffffffffffffffff
  00000000 ffffff7f 00000080 ffffffff 0040075af0750700 0140075af0750700 0000000000002000 0000000000000080 4c 4d 4e`
  .split(/\s+/)
  .map((hex) => Buffer.from(hex, 'hex'))

const splice = (bytes, at, length, added) => Buffer.concat([bytes.subarray(0, at), added, bytes.subarray(at + length)])
const overwrite = (bytes, at, added) => splice(bytes, at, added.length, added)

function piece(random, bytes) {
  const from = random.below(bytes.length)
  return bytes.subarray(from, from + 1 + random.skewed(100))
}

const MUTATIONS = [
  (random, bytes, at) => overwrite(bytes, at, Buffer.of(bytes[at] ^ (1 << random.below(8)))),
  (random, bytes, at) => overwrite(bytes, at, Buffer.of(bytes[at] + random.pick([1, -1]))),
  (random, bytes, at) => overwrite(bytes, at, random.bytes(1)),
  (random, bytes, at) => overwrite(bytes, at, random.pick(EDGES)),
  (random, bytes, at) => overwrite(bytes, at, piece(random, bytes)),
  (random, bytes, at) => splice(bytes, at, random.below(2), random.pick(EDGES)),
  (random, bytes, at) =>
    splice(bytes, at, 0, random.oneIn(2) ? piece(random, bytes) : random.bytes(random.skewed(100))),
  (random, bytes, at) => splice(bytes, at, 1 + random.skewed(100), Buffer.alloc(0)),
  (random, bytes, at) => (random.oneIn(2) ? bytes.subarray(0, at) : Buffer.concat([bytes, random.pick(EDGES)])),
  // A long list of one small item, with its count: what makes a parser slow or greedy.
  (random, bytes, at, most) => {
    const item =
      random.oneIn(2) || bytes.length === 0 ? Buffer.alloc(random.pick([1, 9, 10, 41])) : piece(random, bytes)
    const count = Math.floor((random.oneIn(8) ? most : random.skewed(most)) / item.length)
    const writer = random.oneIn(4) ? new Writer() : new Writer().compactSize(count)
    return splice(bytes, at, 1, writer.bytes(Buffer.alloc(count * item.length, item)).finish())
  }
]

/** One or a few changes, giving at most `most` bytes. */
export function mutate(random, original, most = 2000) {
  let bytes = original
  do bytes = random.pick(MUTATIONS)(random, bytes, random.below(bytes.length), most)
  while (random.oneIn(2))
  return bytes.subarray(0, Math.max(most, original.length))
}

export const sometimesMutate = (random, odds, bytes, most) => (random.oneIn(odds) ? mutate(random, bytes, most) : bytes)

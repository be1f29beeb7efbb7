// CRC-32 as `node:zlib` has it, eight bytes at a time. For a coin, zlib's call costs several times its work.
const TABLES = new Int32Array(8 * 256)
for (let byte = 0; byte < 256; byte++) {
  let crc = byte
  for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0)
  TABLES[byte] = crc
}
for (let i = 256; i < TABLES.length; i++) TABLES[i] = (TABLES[i - 256]! >>> 8) ^ TABLES[TABLES[i - 256]! & 0xff]!

/** What a word adds to the CRC, with `after` more words to come. */
function fold(word: number, after: 0 | 1): number {
  const table = after * 1024
  return (
    TABLES[table + 768 + (word & 0xff)]! ^
    TABLES[table + 512 + ((word >>> 8) & 0xff)]! ^
    TABLES[table + 256 + ((word >>> 16) & 0xff)]! ^
    TABLES[table + (word >>> 24)]!
  )
}

/** Goes on from `previous`. The result is signed. */
export function crcOf(view: DataView, at: number, end: number, previous = 0): number {
  let crc = ~previous
  for (; at + 8 <= end; at += 8) crc = fold(crc ^ view.getInt32(at, true), 1) ^ fold(view.getInt32(at + 4, true), 0)
  for (; at + 4 <= end; at += 4) crc = fold(crc ^ view.getInt32(at, true), 0)
  for (; at < end; at++) crc = (crc >>> 8) ^ TABLES[(crc ^ view.getUint8(at)) & 0xff]!
  return ~crc
}

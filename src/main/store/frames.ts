// A frame is a u32 size, that many bytes and their CRC-32.
import type { FileHandle } from 'node:fs/promises'
import { Writer } from '../primitives/writer.ts'
import { CHECKSUM_SIZE, checksumBytes, verified } from './checksum.ts'
import { damaged } from './storage-error.ts'

const MAX_FRAME = 16 << 20
export const FRAME_OVERHEAD = 4 + CHECKSUM_SIZE

export async function writeFrame(file: FileHandle, bytes: Buffer): Promise<void> {
  for (const part of [new Writer(4).u32(bytes.length).finish(), bytes, checksumBytes(bytes)]) await file.writeFile(part)
}

/** The frames in a file's first `length` bytes, or up to a size of zero. Each is overwritten by the next. */
export async function* readFrames(file: FileHandle, what: string, length = Infinity): AsyncGenerator<Buffer> {
  const frame = Buffer.allocUnsafeSlow(MAX_FRAME + CHECKSUM_SIZE)
  let position = 0
  const next = async (size: number): Promise<Buffer> => {
    if (size > frame.length || (await file.read(frame, 0, size, position)).bytesRead < size) throw damaged(what)
    position += size
    return frame.subarray(0, size)
  }
  for (let size; position < length && (size = (await next(4)).readUInt32LE()) > 0;) {
    const bytes = verified(await next(size + CHECKSUM_SIZE))
    if (!bytes) throw damaged(what)
    yield bytes
  }
  if (length !== Infinity && position !== length) throw damaged(what)
}

import { readFile } from 'node:fs/promises'
import { crc32 } from 'node:zlib'
import { messageOf } from '../../shared/errors.ts'
import { errorCode, writeFileAtomic } from '../primitives/files.ts'
import type { Log } from '../primitives/log.ts'
import { Reader } from '../primitives/reader.ts'
import { Writer } from '../primitives/writer.ts'
import { verified } from '../store/checksum.ts'

const MAGIC = Buffer.from('BOWLINE\n')
const FORMAT = 1

function* framed(body: Iterable<Uint8Array>): Iterable<Uint8Array> {
  const header = new Writer().bytes(MAGIC).u32(FORMAT).finish()
  let checksum = crc32(header)
  yield header
  for (const piece of body) {
    checksum = crc32(piece, checksum)
    yield piece
  }
  yield new Writer().u32(checksum).finish()
}

/**
 * The magic bytes, a format version, a body and a CRC-32. The network can supply the content again, so trouble with
 * the file is a warning. One in a newer format is neither read nor replaced.
 */
export class SavedFile {
  readonly path: string
  readonly #log: Log
  #isNewer = false
  #writing = Promise.resolve(true)

  constructor(path: string, log: Log) {
    this.path = path
    this.#log = log
  }

  async read<T>(parse: (body: Reader) => T): Promise<T | undefined> {
    try {
      const bytes = await readFile(this.path)
      const header = new Reader(bytes)
      const format = header.bytes(MAGIC.length).equals(MAGIC) ? header.u32() : 0
      this.#isNewer = format > FORMAT
      if (this.#isNewer) throw new Error(`it has format ${format}, which needs a newer Bowline`)
      const content = format === FORMAT && verified(bytes)
      if (!content) throw new Error('it is damaged')
      return parse(new Reader(content, header.offset))
    } catch (error) {
      if (errorCode(error) !== 'ENOENT') this.#log.warn(`Starting without ${this.path}: ${messageOf(error)}`)
      return undefined
    }
  }

  /**
   * Each piece is made only when the last is written, so a large body neither blocks the thread nor doubles memory.
   * Gives whether the file was written.
   */
  write(body: Iterable<Uint8Array>): Promise<boolean> {
    return (this.#writing = this.#writing
      .then(() => !this.#isNewer && writeFileAtomic(this.path, framed(body)).then(() => true))
      .catch((error: unknown) => {
        this.#log.warn(`Could not save ${this.path}: ${messageOf(error)}`)
        return false
      }))
  }
}

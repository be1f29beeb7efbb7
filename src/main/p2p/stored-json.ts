import { readFile, rename } from 'node:fs/promises'
import { join } from 'node:path'
import { CodedError, messageOf } from '../../shared/errors.ts'
import { decodeText, printable } from '../../shared/text.ts'
import { errorCode, writeFileAtomic } from '../primitives/files.ts'
import type { Log } from '../primitives/log.ts'

const FORMAT = 1

/** A JSON file that the node can run without. With no folder, nothing is stored. */
export class StoredJson {
  readonly #path: string | undefined
  readonly #log: Log
  #writing: Promise<unknown> = Promise.resolve()

  constructor(directory: string | undefined, name: string, log: Log) {
    this.#path = directory === undefined ? undefined : join(directory, name)
    this.#log = log
  }

  /** If `parse` throws, the file is damaged, and is set aside. One from a later version is refused, untouched. */
  async read<T>(parse: (content: Record<string, unknown>) => T): Promise<T | undefined> {
    const path = this.#path
    if (path === undefined) return undefined
    const bytes = await readFile(path).catch((error: unknown) => {
      if (errorCode(error) !== 'ENOENT') throw new CodedError('unreadable', `Cannot read ${path}: ${messageOf(error)}`)
    })
    if (!bytes) return undefined
    try {
      const content = JSON.parse(decodeText(bytes)) as Record<string, unknown>
      if (Number(content.format) > FORMAT)
        throw new CodedError('newer-format', `${path} was written by a newer version of Bowline. Upgrade to use it.`)
      if (content.format !== FORMAT) throw new Error('it has no format version')
      return parse(content)
    } catch (error) {
      if (errorCode(error) === 'newer-format') throw error
      await rename(path, `${path}.damaged`)
      this.#log.warn(
        `${path} is damaged (${printable(messageOf(error))}). It is kept as ${path}.damaged, and a new one is begun.`
      )
      return undefined
    }
  }

  /** Writes run one after another, each with the content as it is when its turn comes. */
  write(content: () => object): Promise<void> {
    const path = this.#path
    if (path === undefined) return Promise.resolve()
    const written = this.#writing.then(() => writeFileAtomic(path, JSON.stringify({ format: FORMAT, ...content() })))
    this.#writing = written.catch(() => undefined)
    return written
  }
}

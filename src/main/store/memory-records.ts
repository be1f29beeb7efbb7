import type { Location, RecordStore } from './record-files.ts'

/** The records of a chain that lives in memory. Each is a file of its own. */
export class MemoryRecords implements RecordStore {
  readonly sizes = new Map<number, number>()
  readonly #records = new Map<number, Buffer>()
  lastFile = -1

  append(payload: Buffer): Location {
    const file = ++this.lastFile
    this.#records.set(file, Buffer.from(payload))
    this.sizes.set(file, payload.length)
    return { file, offset: 0, size: payload.length }
  }

  async read({ file }: Location): Promise<Buffer | undefined> {
    const record = this.#records.get(file)
    return record && Buffer.from(record)
  }

  async sync(): Promise<void> {}

  finishFile(): void {}

  async remove(file: number): Promise<void> {
    this.#records.delete(file)
    this.sizes.delete(file)
  }

  async close(): Promise<void> {
    this.#records.clear()
  }
}

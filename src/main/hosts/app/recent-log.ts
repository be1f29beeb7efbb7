import type { LogLine } from '../../../shared/contract/app.ts'
import type { LogEntry } from '../../engine/file-log.ts'

const KEPT_LINES = 2000
const BATCH_MS = 200

/** The lines that the window shows. They outlive a restart of the node, and reach the window in batches. */
export class RecentLog {
  readonly lines: LogLine[] = []
  readonly #announce: (lines: LogLine[]) => void
  #lastId = 0
  #announcedId = 0

  constructor(announce: (lines: LogLine[]) => void) {
    this.#announce = announce
  }

  add(entry: LogEntry): void {
    if (this.#announcedId === this.#lastId) setTimeout(() => this.#flush(), BATCH_MS).unref()
    this.lines.push({ id: ++this.#lastId, ...entry })
    if (this.lines.length > KEPT_LINES) this.lines.shift()
  }

  #flush(): void {
    const fresh = this.lines.slice(this.#announcedId - this.#lastId)
    this.#announcedId = this.#lastId
    this.#announce(fresh)
  }
}

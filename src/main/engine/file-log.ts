import { closeSync, fstatSync, openSync, renameSync, writeSync } from 'node:fs'
import { join } from 'node:path'
import type { LogLine } from '../../shared/contract/app.ts'
import { printable } from '../../shared/text.ts'
import type { Log } from '../primitives/log.ts'

const MAX_FILE_BYTES = 10 * 2 ** 20
const MAX_LINE_LENGTH = 2000
const MAX_WAITING_LINES = 1000

export type LogEntry = Omit<LogLine, 'id'>

export interface LogSettings {
  debug?: boolean
  onLine?: (line: LogEntry) => void
  maxBytes?: number
}

export function formatLogLine({ time, level, text }: LogEntry): string {
  return `${new Date(time).toISOString()} ${level === 'info' ? '' : `[${level}] `}${text}`
}

/** Writes `bowline.log`. A full file replaces `bowline.log.1`. Failing to log never stops the node. */
export class FileLog implements Log {
  readonly #settings: LogSettings
  /** Lines from before the folder was known to be ours. */
  #waiting: string[] | undefined = []
  #path = ''
  #file: number | undefined
  #size = 0

  constructor(settings: LogSettings = {}) {
    this.#settings = settings
  }

  readonly debug = (text: string): void => void (this.#settings.debug && this.#add('debug', text))
  readonly info = (text: string): void => this.#add('info', text)
  readonly warn = (text: string): void => this.#add('warn', text)
  readonly error = (text: string): void => this.#add('error', text)

  /** Call it once the folder is locked. */
  writeInto(directory: string): void {
    const waiting = this.#waiting ?? []
    this.#waiting = undefined
    this.#path = join(directory, 'bowline.log')
    for (const line of waiting) this.#write(line)
  }

  close(): void {
    this.#path = ''
    this.#closeFile()
  }

  #add(level: LogEntry['level'], text: string): void {
    const entry = { time: Date.now(), level, text: printable(text, MAX_LINE_LENGTH) }
    const line = `${formatLogLine(entry)}\n`
    if (this.#path) this.#write(line)
    else if (this.#waiting && this.#waiting.length < MAX_WAITING_LINES) this.#waiting.push(line)
    this.#settings.onLine?.(entry)
  }

  #write(line: string): void {
    try {
      if (this.#file === undefined) {
        this.#file = openSync(this.#path, 'a', 0o600)
        this.#size = fstatSync(this.#file).size
      }
      this.#size += writeSync(this.#file, line)
      if (this.#size < (this.#settings.maxBytes ?? MAX_FILE_BYTES)) return
      this.#closeFile()
      renameSync(this.#path, `${this.#path}.1`)
    } catch {
      // The disk may be full. The line still reaches the listener, and the next one tries again.
    }
  }

  #closeFile(): void {
    const file = this.#file
    this.#file = undefined
    if (file !== undefined) closeSync(file)
  }
}

const BAR_WIDTH = 30
const TERMINAL_MS = 100
/** A pipe or a file gets whole lines, and fewer. */
const PLAIN_MS = 5000

function timeLeft(fraction: number, elapsedMs: number): string {
  if (fraction <= 0 || fraction >= 1 || elapsedMs < 2000) return ''
  const seconds = ((elapsedMs / fraction) * (1 - fraction)) / 1000
  if (seconds < 90) return `, ${Math.ceil(seconds)} s left`
  return seconds < 5400 ? `, ${Math.round(seconds / 60)} min left` : `, ${(seconds / 3600).toFixed(1)} h left`
}

export class ProgressBar {
  readonly #stream: NodeJS.WriteStream
  readonly #startedAt = Date.now()
  #drawnAt = 0
  #drawn = ''

  constructor(stream: NodeJS.WriteStream) {
    this.#stream = stream
  }

  update(fraction: number, detail: string): void {
    const now = Date.now()
    if (fraction < 1 && now - this.#drawnAt < (this.#stream.isTTY ? TERMINAL_MS : PLAIN_MS)) return
    const bar = '#'.repeat(Math.floor(fraction * BAR_WIDTH)).padEnd(BAR_WIDTH, '-')
    const line = `[${bar}] ${Math.floor(fraction * 100)}% ${detail}${timeLeft(fraction, now - this.#startedAt)}`
    if (line !== this.#drawn) this.#stream.write(this.#stream.isTTY ? `\r${line}\x1b[K` : `${line}\n`)
    this.#drawn = line
    this.#drawnAt = now
  }

  /** Leaves the cursor on a fresh line. */
  end(): void {
    if (this.#stream.isTTY && this.#drawn) this.#stream.write('\n')
    this.#drawn = ''
  }
}

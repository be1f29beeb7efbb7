const MAX_PROBLEMS = 20

export interface ImportProgress {
  /** The bytes count anew for each stage. */
  stage: 'headers' | 'blocks'
  bytesDone: number
  bytesTotal: number
  height: number
}

export interface ImportOptions {
  signal?: AbortSignal
  onProgress?(progress: ImportProgress): void
}

export interface ImportReport {
  /** Blocks or headers in the files. */
  found: number
  /** Those that were new. */
  added: number
  /** The tip's height after blocks, and the best header's after headers. */
  height: number
  /** What was invalid, damaged or left out, each with its place and cause. */
  problems: string[]
}

export class Problems {
  readonly list: string[] = []
  #unlisted = 0

  add(problem: string): void {
    if (this.list.length < MAX_PROBLEMS) this.list.push(problem)
    else this.list[MAX_PROBLEMS] = `${++this.#unlisted} more problems are not listed`
  }
}

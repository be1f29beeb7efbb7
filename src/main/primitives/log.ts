/** Where the engine reports. A line never holds a secret. */
export interface Log {
  debug(line: string): void
  info(line: string): void
  warn(line: string): void
  error(line: string): void
}

const discard = (): void => undefined

export const SILENT_LOG: Log = { debug: discard, info: discard, warn: discard, error: discard }

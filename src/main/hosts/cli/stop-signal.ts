const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const

/** One Ctrl-C can arrive twice: from the terminal, and forwarded by npm. */
const ECHO_MS = 1000

/** Aborts at the first signal to stop. A later one ends the process at once, which loses only recent work. */
export function stopOnSignals(): AbortController {
  const stop = new AbortController()
  let firstAt: number | undefined
  for (const name of SIGNALS)
    process.on(name, () => {
      firstAt ??= Date.now()
      if (Date.now() - firstAt > ECHO_MS) process.kill(process.pid, 'SIGKILL')
      stop.abort()
    })
  return stop
}

export function whenAborted(signal: AbortSignal): Promise<void> {
  return new Promise((resolve) => (signal.aborted ? resolve() : signal.addEventListener('abort', () => resolve())))
}

import type { HeaderEntry } from '../store/header-entry.ts'
import type { Chain } from './chain.ts'

const MAX_TIMER_MS = 2 ** 31 - 1

/** Gives the tip once it passes `isAwaited`, or as it is when the time is up. Rejects if the signal aborts. */
export function waitForTip(
  chain: Chain,
  isAwaited: (tip: HeaderEntry) => boolean,
  { timeoutMs = Infinity, signal }: { timeoutMs?: number; signal: AbortSignal }
): Promise<HeaderEntry> {
  return new Promise((resolve, reject) => {
    const timer = timeoutMs <= MAX_TIMER_MS ? setTimeout(finish, timeoutMs) : undefined
    function finish(): void {
      clearTimeout(timer)
      chain.off('tip', check)
      signal.removeEventListener('abort', finish)
      if (signal.aborted) reject(signal.reason)
      else resolve(chain.tip)
    }
    function check(): void {
      if (signal.aborted || isAwaited(chain.tip)) finish()
    }
    chain.on('tip', check)
    signal.addEventListener('abort', finish)
    check()
  })
}

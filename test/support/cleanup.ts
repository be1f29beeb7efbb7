import { onTestFinished } from 'vitest'

/** Runs `close` when the current test ends. In a hook or a benchmark there is no such test, and the caller closes. */
export function closeAfterTest(close) {
  try {
    onTestFinished(async () => void (await close()))
  } catch {
    // Not inside a test.
  }
}

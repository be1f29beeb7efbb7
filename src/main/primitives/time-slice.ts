import { setImmediate as nextTurn } from 'node:timers/promises'

const SLICE_MS = 5

/** Gives a function to await between the steps of long work, which lets other work run every few milliseconds. */
export function timeSlicer(): () => Promise<void> {
  let end = performance.now() + SLICE_MS
  return async () => {
    if (performance.now() < end) return
    await nextTurn()
    end = performance.now() + SLICE_MS
  }
}

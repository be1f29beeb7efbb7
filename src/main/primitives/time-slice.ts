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

/** `items.map(convert)`, for a list that may take long. */
export async function mapInSlices<From, To>(
  items: readonly From[],
  convert: (item: From, index: number) => To
): Promise<To[]> {
  const pause = timeSlicer()
  const converted: To[] = []
  for (const item of items) {
    converted.push(convert(item, converted.length))
    await pause()
  }
  return converted
}

/** Runs a generator to its end, and lets other work run between its steps. */
export async function inSlices<Result>(steps: Generator<void, Result>): Promise<Result> {
  for (const pause = timeSlicer(); ; await pause()) {
    const step = steps.next()
    if (step.done) return step.value
  }
}

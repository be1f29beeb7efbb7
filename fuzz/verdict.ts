import { runInThisContext } from 'node:vm'
import { CodedError } from '../src/shared/errors.ts'

const HANG_MS = 60_000
/** Generous, so that only a cost that grows faster than the input trips them. */
const CPU_MS = { base: 2000, perByte: 0.005 }
const MEMORY = { base: 64 << 20, perByte: 250 }

/** The result, or undefined for a coded error. */
export function refusable(work) {
  try {
    return work()
  } catch (error) {
    if (!(error instanceof CodedError)) throw error
  }
}

/** A timer cannot interrupt an endless loop, but the `timeout` of a script can. */
async function withDeadline(work, timeout) {
  globalThis.fuzzedWork = work
  const result = runInThisContext('fuzzedWork()', { timeout, displayErrors: false })
  if (!(result instanceof Promise)) return
  let timer
  const deadline = new Promise((_, reject) => (timer = setTimeout(() => reject(new Error('It timed out')), timeout)))
  await Promise.race([result, deadline]).finally(() => clearTimeout(timer))
}

function usage() {
  const { user, system } = process.cpuUsage()
  const { heapUsed, arrayBuffers } = process.memoryUsage()
  return { ms: (user + system) / 1000, bytes: heapUsed + arrayBuffers }
}

/** `accepted` or `refused`. Throws for an error with no code, a broken invariant, or too much time or memory. */
export async function judge(target, input, { hangMs = HANG_MS } = {}) {
  const before = usage()
  const verdict = await withDeadline(() => target.run(input), hangMs).then(
    () => 'accepted',
    (error) => (error instanceof CodedError ? 'refused' : Promise.reject(error))
  )
  const after = usage()
  const [ms, bytes] = [after.ms - before.ms, after.bytes - before.bytes]
  if (ms > CPU_MS.base + CPU_MS.perByte * input.length) throw new Error(`${input.length} bytes took ${ms} ms`)
  if (bytes > MEMORY.base + MEMORY.perByte * input.length)
    throw new Error(`${input.length} bytes took ${bytes} of memory`)
  return verdict
}

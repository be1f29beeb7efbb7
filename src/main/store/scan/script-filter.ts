import { crc32 } from 'node:zlib'
import { asBuffer } from '../../primitives/bytes.ts'
import { timeSlicer } from '../../primitives/time-slice.ts'
import { crcOf } from './crc.ts'

/** The scripts that a scan wants. Threads share `marks`, which lets a few others through too; `has` is exact. */
export interface WantedScripts {
  /** The scripts' CRCs, with linear probing. Zero is an empty slot. */
  marks: Int32Array
  has(script: Buffer): boolean
}

const prepared = new WeakMap<readonly Uint8Array[], Promise<WantedScripts>>()

/** Where the mark is, or would go. */
function slotOf(marks: Int32Array, mark: number): number {
  let slot = Math.imul(mark, 0x9e3779b1) >>> (Math.clz32(marks.length) + 1)
  while (marks[slot] !== 0 && marks[slot] !== mark) slot = (slot + 1) & (marks.length - 1)
  return slot
}

export function mayBeWanted(marks: Int32Array, view: DataView, start: number, end: number): boolean {
  return marks[slotOf(marks, crcOf(view, start, end) || 1)] !== 0
}

async function prepare(scripts: readonly Uint8Array[]): Promise<WantedScripts> {
  const marks = new Int32Array(new SharedArrayBuffer(4 * 2 ** Math.ceil(Math.log2(scripts.length * 2 + 1024))))
  const exact = new Set<string>()
  const pause = timeSlicer()
  for (const [i, script] of scripts.entries()) {
    const mark = crc32(script) | 0 || 1
    marks[slotOf(marks, mark)] = mark
    exact.add(asBuffer(script).toString('latin1'))
    if (i % 1024 === 0) await pause()
  }
  return { marks, has: (script) => exact.has(script.toString('latin1')) }
}

/** The work is done once for each array. */
export function wantedScripts(scripts: readonly Uint8Array[]): Promise<WantedScripts> {
  if (!prepared.has(scripts)) prepared.set(scripts, prepare(scripts))
  return prepared.get(scripts)!
}

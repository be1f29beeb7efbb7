// The descriptors that a scan of coins or of blocks looks for.
import { CodedError } from '../../../shared/errors.ts'
import type { Network } from '../../primitives/network.ts'
import { timeSlicer } from '../../primitives/time-slice.ts'
import type { Descriptor } from '../../wallet/descriptors/descriptor.ts'
import { RpcError } from './errors.ts'
import { isObject } from './json.ts'
import { anything, objectOf, optional, refine, required, string } from './params.ts'
import { range } from './wallet/params.ts'

export const DEFAULT_RANGE = 1000
const MAX_SCRIPTS = 2_000_000

/** By script, in latin1: where it came from. */
export type Wanted = Map<string, { descriptor: Descriptor; index: number }>

const fields = objectOf({
  desc: required(string, 'The descriptor.'),
  range: optional(range, 'Its indexes.', DEFAULT_RANGE)
})

export const scanObject = refine(anything, (value, name) => {
  const object = typeof value === 'string' ? { desc: value } : value
  if (!isObject(object)) throw new RpcError('invalid-parameter', 'Scan object needs to be either a string or an object')
  if (!object.desc) throw new RpcError('invalid-parameter', 'Descriptor needs to be provided in scan object')
  return fields.parse(object, name)
})

export type ScanObject = ReturnType<typeof scanObject.parse>

async function derive(objects: readonly ScanObject[], network: Network, signal: AbortSignal): Promise<Wanted> {
  // Loaded late, to keep the node's start quick.
  const { parseDescriptors } = await import('../../wallet/descriptors/descriptor.ts')
  const wanted: Wanted = new Map()
  const pause = timeSlicer()
  let derived = 0
  for (const { desc, range } of objects) {
    for (const descriptor of parseDescriptors(desc, network).flatMap((path) => path.parts())) {
      const [first, last] = descriptor.isRanged ? range : [0, 0]
      if (derived + last - first >= MAX_SCRIPTS)
        throw new RpcError('invalid-parameter', `A scan takes at most ${MAX_SCRIPTS} scripts`)
      derived += last - first + 1
      for (let index = first; index <= last; index++) {
        const key = descriptor.script(index).toString('latin1')
        if (!wanted.has(key)) wanted.set(key, { descriptor, index })
        await pause()
        signal.throwIfAborted()
      }
    }
  }
  return wanted
}

export function deriveScripts(objects: readonly ScanObject[], network: Network, signal: AbortSignal): Promise<Wanted> {
  return derive(objects, network, signal).catch((error: unknown) => {
    const isBadDescriptor = error instanceof CodedError && !(error instanceof RpcError)
    throw isBadDescriptor ? new RpcError('invalid-address-or-key', error.message) : error
  })
}

// What Bitcoin Core's `listdescriptors` prints, or what its `importdescriptors` takes.
import { z } from 'zod'
import { locate, trimInput } from '../../../shared/input.ts'
import type { Network } from '../../primitives/network.ts'
import { parseDescriptors } from '../descriptors/descriptor.ts'
import { WalletError } from '../errors.ts'
import { readRequest } from './request.ts'

const MOST_DESCRIPTORS = 20_000

const Index = z.int().min(0)
const Item = z.object({
  desc: z.string(),
  active: z.boolean().optional(),
  internal: z.boolean().optional(),
  range: z.union([Index.transform((last): [number, number] => [0, last]), z.tuple([Index, Index])]).optional(),
  next: Index.optional(),
  next_index: Index.optional(),
  label: z.string().max(1000).optional()
})
const List = z.array(Item).max(MOST_DESCRIPTORS)

/** A file is not asked again, so a note that cannot apply to its descriptor is left out. */
function readItem(item: z.infer<typeof Item>, network: Network): ReturnType<typeof readRequest> {
  const paths = parseDescriptors(trimInput(item.desc), network)
  const { isRanged, expression } = paths[0]!
  const next = item.next_index ?? item.next
  const isPlain = !isRanged && paths.length === 1 && !item.internal
  return readRequest(paths, {
    active: item.active !== false && isRanged && expression.type !== 'combo',
    internal: paths.length > 1 ? undefined : item.internal,
    label: isPlain ? item.label : undefined,
    ...(isRanged && (item.range || next) && { range: [0, Math.max(item.range?.[1] ?? 0, next ?? 0)] as const }),
    next: next ?? item.range?.[0]
  })
}

/** Undefined for text that is not JSON. */
export function readCoreList(
  text: string,
  source: string,
  network: Network
): ReturnType<typeof readRequest>[] | undefined {
  if (!/^\s*(\{|\[\s*\{)/.test(text)) return undefined
  let list: z.infer<typeof List>
  try {
    const parsed = JSON.parse(text) as { descriptors?: unknown }
    list = List.parse(parsed.descriptors ?? parsed)
  } catch {
    throw new WalletError('bad-file', `${source} is not a list of descriptors as "listdescriptors" prints it.`)
  }
  return list.map((item, i) => locate(`${source}, descriptor ${i + 1}`, () => readItem(item, network)))
}

// What Bitcoin Core's `listdescriptors` prints, what its `importdescriptors` takes, and a Coldcard's export for it.
import { z } from 'zod'
import { locate } from '../../../../shared/input.ts'
import type { Network } from '../../../primitives/network.ts'
import type { Descriptor } from '../../descriptors/descriptor.ts'
import { WalletError } from '../../errors.ts'
import { parseJson } from '../../files.ts'
import type { NewAccount } from '../blueprint.ts'
import { descriptorAccounts, parseLoosely } from '../descriptor-text.ts'
import type { Found } from '../extended-keys.ts'
import { readRequest } from '../request.ts'
import { fieldsOf, joined, MIB, MOST_LINES, type Format } from './format.ts'

const Index = z.int().min(0)
const Item = z.object({
  desc: z.string(),
  active: z.boolean().optional(),
  internal: z.boolean().optional(),
  range: z.union([Index.transform((last): [number, number] => [0, last]), z.tuple([Index, Index])]).optional(),
  next: Index.optional(),
  next_index: Index.optional(),
  label: z.string().max(1000).nullish()
})
const COMMAND = /\b(importdescriptors|importmulti)\s+["']?\[/

const nameOf = (descriptor: Descriptor): string => descriptor.toString()

/** A file is not asked again, so a note that cannot apply to its descriptor is left out. */
function readItem(item: z.infer<typeof Item>, network: Network): Found & { implied: NewAccount[] } {
  const paths = parseLoosely(item.desc, network)
  const { isRanged, expression } = paths[0]!
  const meant = descriptorAccounts(paths)
  const isChange = meant.accounts.find(({ descriptor }) => nameOf(descriptor) === nameOf(paths[0]!))?.isChange
  const next = item.next_index ?? item.next
  const isPlain = !isRanged && paths.length === 1 && !item.internal
  const isActive = item.active !== false && expression.type !== 'combo'
  const { accounts } = readRequest(paths, {
    active: isActive && isRanged,
    internal: paths.length > 1 ? undefined : (item.internal ?? isChange),
    label: (isPlain && item.label) || undefined,
    ...(isRanged && (item.range || next) && { range: [0, Math.max(item.range?.[1] ?? 0, next ?? 0)] as const }),
    next: next ?? item.range?.[0]
  })
  const implied = meant.accounts.map((account) => ({ ...account, isActive: account.isActive && isActive }))
  return { accounts, warnings: meant.warnings, implied }
}

/** What the list leaves out of an account is watched as well, as it is for a descriptor by itself. */
function readList(list: unknown, network: Network): Found {
  const items = fieldsOf(z.array(Item).max(MOST_LINES), list)
  const parts = items.map((item, i) => locate(`descriptor ${i + 1}`, () => readItem(item, network)))
  const listed = new Set(parts.flatMap(({ accounts }) => accounts.map(({ descriptor }) => nameOf(descriptor))))
  const missing = parts.flatMap(({ implied }) => implied.filter(({ descriptor }) => !listed.has(nameOf(descriptor))))
  return joined([...parts, { accounts: missing }])
}

/** It may still be inside the reply of a JSON-RPC call. */
function listIn(json: unknown): unknown {
  const { result, descriptors } = (json ?? {}) as { result?: { descriptors?: unknown }; descriptors?: unknown }
  return result?.descriptors ?? descriptors ?? json
}

export const coreList: Format = {
  name: "Bitcoin Core's list of descriptors",
  largest: 16 * MIB,
  fits({ json }) {
    const list = listIn(json)
    return Array.isArray(list) && list[0]?.desc !== undefined
  },
  read: ({ json }, { network }) => readList(listIn(json), network)
}

export const coreCommand: Format = {
  name: 'an import command for Bitcoin Core, as a Coldcard exports it',
  largest: MIB,
  fits: ({ head }) => COMMAND.test(head),
  read({ text }, { network }) {
    const rest = text.slice(COMMAND.exec(text)!.index)
    const [, quoted = ''] = /^\w+\s+["']?(\[.*?\}\s*\])/s.exec(rest) ?? []
    // Wrapping may have broken a string, and a shell needs quotes escaped.
    const list = parseJson(
      quoted
        .replace(/\n/g, '')
        .replace(/\\"/g, '"')
        .replace(/'\\''|'"'"'/g, "'")
    )
    if (!list) throw new WalletError('bad-file', 'The list after the command is cut short, or is not JSON.')
    return readList(list, network)
  }
}

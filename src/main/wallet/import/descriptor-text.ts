// Descriptors as they come out of other wallets, mail and word processors. RPC takes only the exact form.
import type { Warning } from '../../../shared/contract/wallet-types.ts'
import type { Network } from '../../primitives/network.ts'
import { descriptorChecksum, stripChecksum } from '../descriptors/checksum.ts'
import { parseDescriptors, type Descriptor } from '../descriptors/descriptor.ts'
import type { KeyExpression } from '../descriptors/key-expression.ts'
import { HARDENED } from '../keys/extended-key.ts'
import { bothChains, type NewAccount } from './blueprint.ts'

const BLANKS = /[\s\p{Cf}]/gu
const APOSTROPHES = /[’‘′`´]/g
const HARDENED_MARK = /(?<=[/<;][\d*]{1,10})[hH'](?=[/\])>;,}]|$)/g

/** Of a descriptor without its checksum, or of one key. */
export function tidyNotation(text: string): string {
  return text
    .replace(BLANKS, '')
    .replace(APOSTROPHES, "'")
    .replace(/\\\//g, '/')
    .replace(HARDENED_MARK, 'h')
    .replace(/(?<=\[[0-9a-fA-F]{8})\/[mM](?=[/\]])/g, '')
    .replace(/\/\{(\d+),(\d+)\}\/\*/g, '/<$1;$2>/*')
    .replace(/\/\*\*/g, '/<0;1>/*')
}

/** The checksum may be of the text before the changes that were made to it on its way here. */
export function parseLoosely(text: string, network: Network): Descriptor[] {
  const hash = text.indexOf('#')
  const body = hash < 0 ? text : text.slice(0, hash)
  const tidy = tidyNotation(body)
  const paths = parseDescriptors(tidy, network)
  if (hash < 0) return paths
  const checksum = text.slice(hash + 1).replace(BLANKS, '')
  const compact = body.replace(BLANKS, '').replace(APOSTROPHES, "'").replace(/\\\//g, '/')
  const forms = [
    compact,
    ...[compact, tidy].flatMap((form) => ['h', "'"].map((mark) => form.replace(HARDENED_MARK, mark)))
  ]
  if (!forms.some((form) => descriptorChecksum(form) === checksum.toLowerCase()))
    stripChecksum(`${tidy}#${checksum}`, true)
  return paths
}

/** The keys that differ from one address to the next, or would if it had a wildcard. */
const isMoving = (key: KeyExpression, { isRanged }: Descriptor): boolean => (isRanged ? key.isRanged : !!key.extended)

/** Whether they all end at the receiving chain, or all at the change chain. */
function isOnOneChain(descriptor: Descriptor): boolean {
  const moving = descriptor.keys.filter((key) => isMoving(key, descriptor))
  const [chain, ...others] = new Set(moving.map((key) => key.steps.at(-1)))
  return others.length === 0 && (chain === 0 || chain === 1)
}

/** One chain brings the other along: a wallet that watches only half shows a wrong balance. */
function withOtherChain(descriptor: Descriptor): NewAccount[] {
  const onChain = (number: number) => (key: KeyExpression) =>
    isMoving(key, descriptor)
      ? key.with({ steps: key.steps.with(-1, number), ...(!key.isRanged && { wildcard: 0 }) })
      : key
  return [0, 1].map((number) => ({
    descriptor: descriptor.mapKeys(onChain(number)),
    isChange: number === 1,
    isActive: true
  }))
}

/** The account that a descriptor with no wildcard most likely stands for, if its keys are those of one. */
function accountMeant(descriptor: Descriptor): NewAccount[] | undefined {
  const extended = descriptor.keys.filter((key) => key.extended)
  if (extended.length === 0) return undefined
  const endsHardened = (steps: readonly number[]): boolean => steps.length === 0 || steps.at(-1)! >= HARDENED
  if (extended.every(({ steps }) => endsHardened(steps))) return bothChains(descriptor, { isActive: true })
  const isChain = isOnOneChain(descriptor) && extended.every(({ steps }) => endsHardened(steps.slice(0, -1)))
  return isChain ? withOtherChain(descriptor) : undefined
}

/** `isChange`: the file calls it the change descriptor. */
export function descriptorAccounts(
  paths: readonly Descriptor[],
  isChange = false
): { accounts: NewAccount[]; warnings: Warning[] } {
  const first = paths[0]!
  const plainly = (accounts: NewAccount[]): ReturnType<typeof descriptorAccounts> => ({ accounts, warnings: [] })
  if (!first.isRanged) {
    const given = paths.map((descriptor) => ({ descriptor, isChange, isActive: false }))
    if (!first.keys.some((key) => key.extended)) return plainly(given)
    const meant = accountMeant(first)
    const message = meant
      ? 'This descriptor has no /0/*, so by the letter it is one address. Bowline watches that, and the whole account below it.'
      : 'This descriptor is for one address, and only that is watched. For its whole account, end its keys in /0/*.'
    return { accounts: [...(meant ?? []), ...given], warnings: [{ code: 'no-wildcard', message }] }
  }
  if (paths.length > 1)
    return plainly(paths.map((descriptor, i) => ({ descriptor, isChange: i === 1, isActive: i < 2 })))
  return plainly(isOnOneChain(first) ? withOtherChain(first) : [{ descriptor: first, isChange, isActive: true }])
}

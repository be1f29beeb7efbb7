// A wallet's public part, as other wallets and signers read it.
import type { ExportFormat, MultisigScript } from '../../../shared/contract/wallet-types.ts'
import type { Descriptor } from '../descriptors/descriptor.ts'
import { WalletError } from '../errors.ts'
import { formatSteps } from '../keys/origin.ts'
import type { Account } from '../ledger/account.ts'
import type { Books } from '../ledger/books.ts'

interface Exporter {
  fileName(wallet: string): string
  /** Why this wallet cannot be written so. */
  objection?(books: Books): string | undefined
  write(books: Books, wallet: string): string
}

const COLDCARD_SCRIPTS: Record<MultisigScript, string> = { wsh: 'P2WSH', 'sh-wsh': 'P2SH-P2WSH', sh: 'P2SH' }
const COLDCARD_SIGNERS = 15
const COLDCARD_NAME_LENGTH = 20

/** Those that give new addresses first, since a reader takes the first of each type for that. */
function inOrder({ accounts }: Books): Account[] {
  return [...new Set([...accounts.sources(false).flatMap((each) => [each, each.twin ?? each]), ...accounts.inUse])]
}

/** A public key cannot derive a hardened range, so that is given script by script. */
function watchable({ record, descriptor, places }: Account): string[] {
  return record.children ? places.map(({ index }) => descriptor.fixedAt(index).toString()) : [record.descriptor]
}

export const publicDescriptors = (books: Books): string[] => inOrder(books).flatMap(watchable)

function coreList(books: Books): string {
  const sources = new Set(books.accounts.sources(false).flatMap((each) => [each, each.twin]))
  const requests = inOrder(books).flatMap((account) => {
    const { record, isChange, places, next } = account
    const timestamp = Math.max(1, record.birthday)
    if (!account.isRanged || record.children) return watchable(account).map((desc) => ({ desc, timestamp }))
    const active = sources.has(account) || (isChange && record.isActive && !account.twin)
    return {
      desc: record.descriptor,
      timestamp,
      active,
      internal: isChange,
      range: [0, places.length - 1],
      next_index: next
    }
  })
  return `${JSON.stringify(requests, undefined, 2)}\n`
}

/** The receiving descriptor of a wallet that is just that and its change. */
function onlyAccount({ accounts }: Books): Descriptor | undefined {
  const ranged = accounts.inUse.filter(({ isRanged }) => isRanged)
  const receiving = ranged.find(({ isChange }) => !isChange)
  const isPair = ranged.length === 2 && receiving?.twin?.isChange === true && !receiving.record.children
  const isPlain = receiving?.descriptor.keys.every((key) => !key.extended || (key.isRanged && key.steps.at(-1) === 0))
  const hasOthers = accounts.inUse.some(({ isRanged, isPaid }) => !isRanged && isPaid)
  return isPair && isPlain && !hasOthers ? receiving.descriptor : undefined
}

function scriptOf({ expression }: Descriptor): MultisigScript | undefined {
  if (expression.type === 'wsh') return 'wsh'
  return expression.type !== 'sh' ? undefined : expression.inner.type === 'wsh' ? 'sh-wsh' : 'sh'
}

function coldcardObjection(books: Books): string | undefined {
  const descriptor = onlyAccount(books)
  if (descriptor?.core.type !== 'sortedmulti' || !scriptOf(descriptor))
    return 'It is only for a multisig with sorted keys.'
  if (descriptor.keys.length > COLDCARD_SIGNERS) return `A Coldcard takes at most ${COLDCARD_SIGNERS} signers.`
  const isWhole = descriptor.keys.every(
    (key) => key.steps.length === 1 && (key.hasStatedOrigin || key.extended!.depth === 0)
  )
  return isWhole ? undefined : "It needs each signer's fingerprint and path."
}

function coldcardText(books: Books, wallet: string): string {
  const descriptor = onlyAccount(books)!
  const { threshold } = descriptor.core as { threshold: number }
  const name =
    wallet
      .replace(/[^\w -]/g, '')
      .slice(0, COLDCARD_NAME_LENGTH)
      .trim() || 'Bowline'
  const keys = descriptor.keys.map(({ root: { origin }, extended }) => {
    const path = `m${formatSteps(origin.path, "'")}`
    return `\nDerivation: ${path}\n${origin.fingerprint.toUpperCase()}: ${extended!.publicText(books.network)}\n`
  })
  return `Name: ${name}\nPolicy: ${threshold} of ${keys.length}\nFormat: ${COLDCARD_SCRIPTS[scriptOf(descriptor)!]}\n${keys.join('')}`
}

function bsms(books: Books): string {
  const descriptor = onlyAccount(books)!
  const template = descriptor.toString().split('#')[0]!.replaceAll('/0/*', '/**')
  return `BSMS 1.0\n${template}\n/0/*,/1/*\n${books.addressOf(descriptor.script(0))}\n`
}

const EXPORTERS: Record<ExportFormat, Exporter> = {
  descriptors: {
    fileName: (name) => `${name} descriptors.txt`,
    write: (books) => `${publicDescriptors(books).join('\n')}\n`
  },
  core: { fileName: (name) => `${name} for Bitcoin Core.json`, write: coreList },
  coldcard: { fileName: (name) => `${name} multisig.txt`, objection: coldcardObjection, write: coldcardText },
  bsms: {
    fileName: (name) => `${name}.bsms`,
    objection: (books) =>
      onlyAccount(books)?.addressType
        ? undefined
        : 'BSMS holds one account, with its change. Export the descriptors instead.',
    write: bsms
  }
}

export function exportFormats(books: Books): ExportFormat[] {
  return (Object.keys(EXPORTERS) as ExportFormat[]).filter((format) => !EXPORTERS[format].objection?.(books))
}

export function exportWallet(books: Books, wallet: string, format: ExportFormat): { name: string; text: string } {
  const { fileName, objection, write } = EXPORTERS[format]
  const why = objection?.(books)
  if (why) throw new WalletError('not-allowed', `This wallet cannot be exported so. ${why}`)
  return { name: fileName(wallet), text: write(books, wallet) }
}

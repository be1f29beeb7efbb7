// Labels as files: BIP329's JSON Lines, Electrum's JSON and wallet file, and a history as CSV.
import { CodedError } from '../../../shared/errors.ts'
import { locate, trimInput } from '../../../shared/input.ts'
import { addressOf, otherPaymentKind, parseAddress } from '../../primitives/address.ts'
import type { Network } from '../../primitives/network.ts'
import { WalletError } from '../errors.ts'
import { Brought, type NamedBytes } from '../files.ts'
import { LABEL_TYPES, LONGEST_LABEL, type Labels, type LabelType } from '../ledger/labels.ts'
import { columnNamed, readRows } from './csv.ts'
import { electrumWalletJson } from './electrum-json.ts'

interface LabelRecord {
  type: LabelType
  ref: string
  label?: string
  spendable?: boolean
}

export interface LabelCounts {
  labels: number
  frozen: number
  /** Of a type that we do not keep, or for another network. */
  skipped: number
  truncated: number
}

const MOST_ROWS = 500_000
const TXID_COLUMN = /^(txid|id|(oc_)?transaction[_ ](hash|id))$/i
const LABEL_COLUMN = /^label$/i
const OUTPOINT = [/^[0-9a-f]{64}:(0|[1-9]\d{0,9})$/i, 'a transaction id, a colon and a number'] as const
const REFS: Record<Exclude<LabelType, 'addr'>, readonly [RegExp, string]> = {
  tx: [/^[0-9a-f]{64}$/i, 'a transaction id'],
  pubkey: [/^([0-9a-f]{2})?([0-9a-f]{64}){1,2}$/i, 'a public key in hexadecimal'],
  input: OUTPOINT,
  output: OUTPOINT,
  xpub: [/^[a-zA-Z]pub\w{100,110}$/, 'an extended public key']
}

const invalid = (why: string): WalletError => new WalletError('bad-file', why)

/** One spelling for each thing. */
export function normalRef(type: LabelType, given: string, network: Network): string {
  const ref = trimInput(given)
  if (type === 'addr') return addressOf(parseAddress(ref, network).script, network)!
  const [pattern, what] = REFS[type]
  if (!pattern.test(ref)) throw invalid(`The "ref" of type "${type}" must be ${what}.`)
  return type === 'xpub' ? ref : ref.toLowerCase()
}

function parseFields(line: string): Record<string, unknown> {
  try {
    const fields = Object.entries(JSON.parse(line) as object)
    return Object.fromEntries(fields.map(([name, value]) => [name.trim().toLowerCase(), value]))
  } catch {
    throw invalid('This is not one JSON object.')
  }
}

/** Undefined for a record that is not for us. */
function parseRecord(line: string, network: Network): LabelRecord | undefined {
  const fields = parseFields(line)
  const { ref, label = null } = fields
  if (typeof fields.type !== 'string' || typeof ref !== 'string')
    throw invalid('A record needs a "type" and a "ref", both text.')
  if (label !== null && typeof label !== 'string') throw invalid('A "label" must be text.')
  // The BIP's own examples once had these as text.
  const spendable = String(fields.spendable ?? '').toLowerCase()
  if (!['', 'true', 'false'].includes(spendable)) throw invalid('"spendable" must be true or false.')
  const type = LABEL_TYPES.find((known) => known === String(fields.type).trim().toLowerCase())
  if (otherPaymentKind(ref)) return undefined
  try {
    const isSaid = type === 'output' && spendable !== ''
    return (
      type && {
        type,
        ref: normalRef(type, ref, network),
        label: label ?? undefined,
        spendable: isSaid ? spendable === 'true' : undefined
      }
    )
  } catch (error) {
    if (error instanceof CodedError && error.code === 'wrong-network') return undefined
    throw error
  }
}

const shortened = (label: string): string => label.slice(0, LONGEST_LABEL).replace(/\p{Cs}$/u, '')

/** By txid, address or coin. Undefined for one that is not for us. */
export function electrumLabels(
  labels: Record<string, unknown>,
  network: Network
): ((Omit<LabelRecord, 'label'> & { label: string }) | undefined)[] {
  return Object.entries(labels).map(([ref, label]) => {
    const type = (['tx', 'output'] as const).find((each) => REFS[each][0].test(trimInput(ref))) ?? 'addr'
    try {
      return typeof label === 'string'
        ? { type, ref: normalRef(type, ref, network), label: shortened(label) }
        : undefined
    } catch {
      return undefined
    }
  })
}

function isLabelMap({ fields }: Brought): boolean {
  const entries = Object.entries(fields)
  const fits = ([ref, label]: [string, unknown]): boolean => typeof label === 'string' && /^\s*[\w:]{25,}\s*$/.test(ref)
  return entries.length > 0 && entries.every(fits)
}

function isHistory({ lines }: Brought): boolean {
  const names = lines.slice(0, 2).flatMap(({ text }) => text.slice(0, 2000).split(/[,;\t]/))
  return [TXID_COLUMN, LABEL_COLUMN].every((column) =>
    names.some((name) => column.test(trimInput(name.replaceAll('"', ''))))
  )
}

export function isLabelFile(brought: Brought): boolean {
  return isLabelMap(brought) || isHistory(brought) || /^\{[^\n]{0,1000}"ref"\s*:/.test(brought.head)
}

function historyLabels(brought: Brought, network: Network): (LabelRecord | undefined)[] {
  const [header, ...rows] = locate(brought.name, () => readRows(brought, MOST_ROWS))
  const [ids, labels] = [TXID_COLUMN, LABEL_COLUMN].map((name) => columnNamed(header!, name))
  return rows.flatMap(({ cells, line }): (LabelRecord | undefined)[] => {
    // Our own export guards a label that starts like a formula.
    const label = cells[labels!]?.replace(/^'(?=\s*[=+\-@＝＋－＠])/, '')
    if (!label) return []
    // A Lightning payment has no transaction.
    if (!cells[ids!]) return [undefined]
    return [
      { type: 'tx', label, ref: locate(`${brought.name}, line ${line}`, () => normalRef('tx', cells[ids!]!, network)) }
    ]
  })
}

function readRecords(brought: Brought, network: Network): (LabelRecord | undefined)[] {
  const { name, undecodable, fields } = brought
  if (undecodable) throw new CodedError(undecodable.code, `${name}: ${undecodable.message}`)
  const wallet = electrumWalletJson(brought)
  if (wallet || isLabelMap(brought)) return electrumLabels(wallet ? Object(wallet.labels) : fields, network)
  if (isHistory(brought)) return historyLabels(brought, network)
  return brought.lines.map(({ text, number }) => locate(`${name}, line ${number}`, () => parseRecord(text, network)))
}

/** The whole file is read before anything changes. */
export function importLabels(labels: Labels, file: NamedBytes, network: Network): LabelCounts {
  const records = readRecords(new Brought(file), network)
  const counts = { labels: 0, frozen: 0, skipped: records.filter((record) => !record).length, truncated: 0 }
  for (const { type, ref, label, spendable } of records.filter((record) => record !== undefined)) {
    if (label !== undefined) labels.set(type, ref, shortened(label))
    if (spendable !== undefined) labels.freeze(ref, !spendable)
    if (label) counts.labels++
    if (spendable === false) counts.frozen++
    if (label && label.length > LONGEST_LABEL) counts.truncated++
  }
  return counts
}

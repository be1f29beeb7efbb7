// Labels as JSON Lines (BIP329).
import { locate, trimInput } from '../../../shared/input.ts'
import { addressOf, parseAddress } from '../../primitives/address.ts'
import type { Network } from '../../primitives/network.ts'
import { CodedError } from '../../../shared/errors.ts'
import { WalletError } from '../errors.ts'
import { textOf, type NamedBytes } from '../files.ts'
import { LABEL_TYPES, type Labels, type LabelType } from '../ledger/labels.ts'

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

const LONGEST_LABEL = 1000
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

export function exportLabels(labels: Labels): string {
  const records = LABEL_TYPES.flatMap((type) => {
    const refs = new Set([...labels.all(type).keys(), ...(type === 'output' ? labels.frozen : [])])
    return [...refs].sort().map((ref): LabelRecord => {
      const spendable = type === 'output' ? !labels.frozen.has(ref) : undefined
      return { type, ref, label: labels.all(type).get(ref), spendable }
    })
  })
  return records.map((record) => `${JSON.stringify(record)}\n`).join('')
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

/** The whole file is read before anything changes. */
export function importLabels(labels: Labels, file: NamedBytes, network: Network): LabelCounts {
  const records = textOf(file)
    .split('\n')
    .flatMap((line, i) =>
      trimInput(line) ? [locate(`${file.name}, line ${i + 1}`, () => parseRecord(trimInput(line), network))] : []
    )
  const counts = { labels: 0, frozen: 0, skipped: records.filter((record) => !record).length, truncated: 0 }
  for (const { type, ref, label, spendable } of records.filter((record) => record !== undefined)) {
    if (label !== undefined) labels.set(type, ref, label.slice(0, LONGEST_LABEL).replace(/\p{Cs}$/u, ''))
    if (spendable !== undefined) labels.freeze(ref, !spendable)
    if (label) counts.labels++
    if (spendable === false) counts.frozen++
    if (label && label.length > LONGEST_LABEL) counts.truncated++
  }
  return counts
}

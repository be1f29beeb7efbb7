import { trimInput } from './input.ts'
import { isMoney } from './money.ts'

export type Unit = 'btc' | 'sat'

export type ParsedAmount =
  | { ok: true; satoshis: number }
  /** `readings` holds what an ambiguous amount could mean, smallest first, so that the user can choose. */
  | { ok: false; problem: string; readings?: number[] }

const DECIMALS = 8
const LONGEST_AMOUNT = 64
const GROUP_SPACE = /[\s'’_]/g

/** Plain decimal bitcoins, such as `0.002`, as in URIs and RPC. Undefined unless it is a whole number of satoshis. */
export function satoshisFromDecimal(text: string): number | undefined {
  const [, whole = '', fraction = ''] = /^(\d{0,32})(?:\.(\d{0,32}))?$/.exec(text) ?? []
  if (whole + fraction === '' || /[1-9]/.test(fraction.slice(DECIMALS))) return undefined
  return Number(whole + fraction.slice(0, DECIMALS).padEnd(DECIMALS, '0'))
}

/** Plain decimal bitcoins with all eight places, which no locale can misread. */
export function formatBtc(satoshis: number): string {
  const digits = String(Math.abs(satoshis)).padStart(DECIMALS + 1, '0')
  return `${satoshis < 0 ? '-' : ''}${digits.slice(0, -DECIMALS)}.${digits.slice(-DECIMALS)}`
}

/** For people: `0.00250000 BTC` or `250 000 sat`. `parseAmount` reads any positive result back. */
export function formatAmount(
  satoshis: number,
  unit: Unit,
  { withUnit = true, signed = false }: { withUnit?: boolean; signed?: boolean } = {}
): string {
  const size = Math.abs(satoshis)
  const digits = unit === 'btc' ? formatBtc(size) : String(size).replace(/\B(?=(\d{3})+$)/g, '\u202f')
  const sign = satoshis < 0 ? '−' : signed && satoshis > 0 ? '+' : ''
  return `${sign}${digits}${withUnit ? (unit === 'btc' ? ' BTC' : ' sat') : ''}`
}

/** The digits of a whole number that is ungrouped, or grouped in threes by one kind of mark. */
function ungroup(text: string): string | undefined {
  return /^(\d*|[1-9]\d{0,2}([., ])\d{3}(\2\d{3})*)$/.test(text) ? text.replace(/\D/g, '') : undefined
}

/** The text as a plain decimal, if `mark` is its decimal mark. */
function readWithMark(text: string, mark: string): string | undefined {
  const [whole = '', fraction = '', ...more] = text.split(mark)
  const digits = ungroup(whole)
  if (digits === undefined || more.length > 0 || !/^(\d+( \d+)*)?$/.test(fraction)) return undefined
  return digits + fraction === '' ? undefined : `${digits}.${fraction.replaceAll(' ', '')}`
}

function readingsOf(text: string, unit: Unit): number[] | string {
  if (unit === 'sat') {
    const digits = ungroup(text)
    return digits ? [Number(digits)] : 'Satoshis are whole numbers, such as 25 000.'
  }
  const decimals = ['.', ','].flatMap((mark) => readWithMark(text, mark) ?? [])
  if (decimals.length === 0) return 'Write the amount like 0.025 or 1,000.5.'
  const readings = [...new Set(decimals.flatMap((decimal) => satoshisFromDecimal(decimal) ?? []))]
  return readings.length > 0 ? readings.sort((a, b) => a - b) : 'A bitcoin has only 8 decimal places.'
}

/** An amount as a person types it in any locale. A unit that is typed after it must be `unit`. */
export function parseAmount(input: string, unit: Unit): ParsedAmount {
  const refuse = (problem: string): ParsedAmount => ({ ok: false, problem })
  const trimmed = trimInput(input)
  if (trimmed.length > LONGEST_AMOUNT) return refuse('This is too long to be an amount.')
  const text = trimmed.replace(unit === 'btc' ? /\s*btc$/i : /\s*sats?$/i, '').replace(GROUP_SPACE, ' ')
  if (text === '') return refuse('Enter an amount.')
  if (/^[-−]/.test(text)) return refuse('An amount cannot be negative.')
  if (/[^\d., ]/.test(text)) return refuse(`Enter only a number of ${unit === 'btc' ? 'bitcoins' : 'satoshis'}.`)

  const readings = readingsOf(text, unit)
  if (typeof readings === 'string') return refuse(readings)
  if (!readings.every(isMoney)) return refuse('This is more than all the bitcoin there can be.')
  if (readings.length === 1) return { ok: true, satoshis: readings[0]! }
  const choices = readings.map((satoshis) => formatAmount(satoshis, unit)).join(' or ')
  return { ok: false, problem: `Do you mean ${choices}?`, readings }
}

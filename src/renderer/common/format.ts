// Numbers have one form everywhere, so that a comma is never taken for a decimal point.
const whole = new Intl.NumberFormat('en-US', { maximumFractionDigits: 0 })
const rough = new Intl.NumberFormat('en-US', { maximumSignificantDigits: 3 })
const precise = new Intl.NumberFormat('en-US', { maximumFractionDigits: 2 })
const dateAndTime = new Intl.DateTimeFormat(undefined, { dateStyle: 'medium', timeStyle: 'short' })
const dateOnly = new Intl.DateTimeFormat(undefined, { dateStyle: 'medium' })
const timeOnly = new Intl.DateTimeFormat(undefined, { timeStyle: 'medium', hourCycle: 'h23' })

const BYTE_UNITS = ['B', 'kB', 'MB', 'GB', 'TB']
const TIME_UNITS = [
  [365 * 86_400, 'year', 'years'],
  [86_400, 'day', 'days'],
  [3600, 'hour', 'hours'],
  [60, 'min', 'min']
] as const

export const MAX_BLOCK_WEIGHT = 4_000_000

export const formatCount = (count: number): string => whole.format(count)
export const formatRough = (value: number): string => rough.format(value)
export const formatFeeRate = (satsPerVbyte: number): string => `${precise.format(satsPerVbyte)} sat/vB`
export const formatTime = (seconds: number): string => dateAndTime.format(seconds * 1000)
export const formatDate = (seconds: number): string => dateOnly.format(seconds * 1000)
export const formatClock = (seconds: number): string => timeOnly.format(seconds * 1000)

/** Rounds down, so that nothing unfinished reads 100%. */
export const formatPercent = (fraction: number): string => `${Math.floor(fraction * 1000) / 10}%`

export function plural(count: number, one: string, many = `${one}s`): string {
  return `${formatCount(count)} ${count === 1 ? one : many}`
}

export function formatBytes(bytes: number): string {
  const power = Math.min(Math.floor(Math.log10(Math.max(bytes, 1)) / 3), BYTE_UNITS.length - 1)
  return `${rough.format(power === 0 ? Math.round(bytes) : bytes / 1000 ** power)} ${BYTE_UNITS[power]}`
}

export function formatDuration(seconds: number): string {
  const unit = TIME_UNITS.find(([size]) => Math.abs(seconds) >= size * (size > 60 ? 2 : 1))
  return unit ? plural(Math.round(seconds / unit[0]), unit[1], unit[2]) : `${Math.round(seconds)} s`
}

export function formatAge(time: number, now: number): string {
  return now - time < 60 ? 'just now' : `${formatDuration(now - time)} ago`
}

export function shorten(id: string, keep = 8): string {
  return id.length > keep * 2 + 1 ? `${id.slice(0, keep)}…${id.slice(-keep)}` : id
}

export function linesOf(text: string): string[] {
  return text
    .split('\n')
    .map((line) => line.trim())
    .filter(Boolean)
}

/** What the user typed as a count, or an error that names the field. */
export function wholeNumber(text: string, name: string, least = 0, most = 1e9): number {
  const value = /^\s*\d+\s*$/.test(text) ? Number(text) : NaN
  if (value >= least && value <= most) return value
  const range =
    most === 1e9 ? `of at least ${formatCount(least)}` : `from ${formatCount(least)} to ${formatCount(most)}`
  throw new Error(`${name} must be a whole number ${range}, in digits only.`)
}

export function formatTarget(blocks: number): string {
  return blocks === 1 ? 'Next block' : `Within ${formatCount(blocks)} blocks`
}

/** A day before a date field's `2024-05-31`, so that no time zone makes it too late. */
export function secondsAt(date: string): number {
  return Math.max(0, Date.parse(date) / 1000 - 86_400)
}

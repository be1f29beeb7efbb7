import type { AddressType, FeeChoice } from '../../../../shared/contract/wallet-types.ts'
import { messageOf } from '../../../../shared/errors.ts'
import { parseAddress } from '../../../primitives/address.ts'
import type { Network } from '../../../primitives/network.ts'
import { DEFAULT_TARGET } from '../../../wallet/spend/fees.ts'
import { RpcError } from '../errors.ts'
import { anything, arrayOf, fixedPoint, integer, optional, refine, string, type Kind, type Values } from '../params.ts'

const LONGEST_TARGET = 1008
const LONGEST_RANGE = 1_000_000

export const addressType = refine(string, (text) => {
  if (['legacy', 'p2sh-segwit', 'bech32', 'bech32m'].includes(text)) return text as AddressType
  throw new RpcError('invalid-address-or-key', `Unknown address type '${text}'`)
})

export const label = refine(string, (text) => {
  if (text === '*') throw new RpcError('wallet-invalid-label-name', 'Invalid label name')
  return text
})

/** The last index, or the first and the last. */
export const range: Kind<[first: number, last: number]> = refine(anything, (value, name) => {
  const refuse = (message: string): never => {
    throw new RpcError('invalid-parameter', message)
  }
  const ends = Array.isArray(value) ? arrayOf(integer).parse(value, name) : [0, integer.parse(value, name)]
  const [first, last] =
    ends.length === 2 ? (ends as [number, number]) : refuse('Range must be specified as end or as [begin,end]')
  if (first > last && Array.isArray(value)) refuse('Range specified as [begin,end] must not have begin after end')
  if (first < 0) refuse('Range should be greater or equal than 0')
  if (last < 0 || last >= 2 ** 31) refuse('End of range is too high')
  return last - first < LONGEST_RANGE ? [first, last] : refuse('Range is too large')
})

export const feeParams = {
  conf_target: optional(integer, `Confirm within this many blocks. The default is ${DEFAULT_TARGET}.`),
  estimate_mode: optional(string, '"unset", "economical" or "conservative".', 'unset'),
  fee_rate: optional(fixedPoint(3), 'In sat/vB, in place of an estimate.')
}

/** Undefined if the caller said nothing about the fee. */
export function feeChoice({
  conf_target: target,
  estimate_mode,
  fee_rate: rate
}: Values<typeof feeParams>): FeeChoice | undefined {
  const mode = estimate_mode.toLowerCase()
  const refuse = (message: string): never => {
    throw new RpcError('invalid-parameter', message)
  }
  if (rate !== undefined && target !== undefined) refuse('Cannot specify both conf_target and fee_rate.')
  if (rate !== undefined)
    return mode === 'unset' ? { rate: rate / 1000 } : refuse('Cannot specify both estimate_mode and fee_rate')
  if (!['unset', 'economical', 'conservative'].includes(mode))
    refuse('Invalid estimate_mode parameter, must be one of: "unset", "economical", "conservative"')
  if (target !== undefined && (target < 1 || target > LONGEST_TARGET))
    refuse(`Invalid conf_target, must be between 1 and ${LONGEST_TARGET}`)
  if (target === undefined && mode === 'unset') return undefined
  return { target: target ?? DEFAULT_TARGET, conservative: mode === 'conservative' }
}

/** A day, which starts at midnight UTC, or a Unix time. */
export const date: Kind<number> = refine(anything, (value, name) => {
  if (typeof value !== 'string') return Math.max(0, integer.parse(value, name))
  const time = /^\d{4}-\d\d-\d\d$/.test(value) ? Date.parse(value) : NaN
  if (time >= 0 && new Date(time).toISOString().startsWith(value)) return time / 1000
  throw new RpcError('invalid-parameter', `${name} must be a date such as 2021-03-31, or a Unix time`)
})

export function scriptOf(address: string, network: Network): Buffer {
  try {
    return parseAddress(address, network).script
  } catch (error) {
    throw new RpcError('invalid-address-or-key', `Invalid Bitcoin address: ${messageOf(error)}`)
  }
}

// Arguments of the methods that make and sign transactions.
import type { Network } from '../../primitives/network.ts'
import type { TxOutput } from '../../primitives/transaction-fields.ts'
import { SigHash } from '../../script/sighash.ts'
import { nullDataScript } from '../../script/templates.ts'
import { RpcError } from './errors.ts'
import { isObject } from './json.ts'
import { amount, anything, entriesOf, hex, integer, optional, refine, string, type Kind } from './params.ts'
import { scriptOf } from './wallet/params.ts'

const invalid = (message: string): RpcError => new RpcError('invalid-parameter', message)

export function within(least: number, most: number): Kind<number> {
  return refine(integer, (value, name) => {
    if (value < least || value > most) throw invalid(`Invalid parameter, ${name} out of range`)
    return value
  })
}

export const uint32 = within(0, 0xffffffff)

export const sighashParam = optional(
  refine(string, (text) => {
    const [, base, anyone] = /^(DEFAULT$|ALL|NONE|SINGLE)(\|ANYONECANPAY)?$/.exec(text) ?? []
    if (!base) throw invalid(`'${text}' is not a valid sighash parameter.`)
    return SigHash[base as keyof typeof SigHash] | (anyone ? SigHash.ANYONECANPAY : 0)
  }),
  'DEFAULT, or ALL, NONE or SINGLE with or without |ANYONECANPAY.'
)

export const OUTPUTS_HELP = 'A list of {"ADDRESS": amount} and at most one {"data": hex}.'

/** From such a list, or from one object that holds them all. */
export function readOutputs(outputs: unknown, network: Network): TxOutput[] {
  if (outputs === null || (Array.isArray(outputs) && !outputs.every(isObject)))
    throw invalid('Each output must be an object')
  const entries = [outputs].flat().flatMap((output) => entriesOf(anything).parse(output, 'outputs'))
  if (new Set(entries.map(([key]) => key)).size < entries.length)
    throw invalid('Invalid parameter, duplicated address or data')
  return entries.map(([key, value]) =>
    key === 'data'
      ? { script: nullDataScript(hex.parse(value, 'Data')), value: 0 }
      : { script: scriptOf(key, network), value: amount.parse(value, key) }
  )
}

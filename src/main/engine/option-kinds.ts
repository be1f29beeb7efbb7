import { satoshisFromDecimal } from '../../shared/amount.ts'
import { MIN_PRUNE_MIB } from '../../shared/contract/limits.ts'
import { COIN } from '../../shared/money.ts'
import { parseHash, type Hash } from '../primitives/hash.ts'
import type { BuriedFork } from '../primitives/network.ts'

/** How one option's text becomes a value. */
export interface Kind<Value> {
  /** The value's name in the help. A switch has none. */
  placeholder?: string
  /** Completes the sentence "--name must be …". */
  expected: string
  read(text: string): Value | undefined
}

const SWITCH_VALUES = new Map([
  ['1', true],
  ['true', true],
  ['0', false],
  ['false', false]
])

export const toggle: Kind<boolean> = { expected: '0 or 1', read: (text) => SWITCH_VALUES.get(text.toLowerCase()) }

/** Core also takes the name of the one filter type that there is. */
export const filterToggle: Kind<boolean> = {
  expected: '0, 1 or basic',
  read: (text) => text.toLowerCase() === 'basic' || toggle.read(text)
}

export function text(placeholder: string): Kind<string> {
  return { placeholder, expected: 'given a value', read: (value) => value || undefined }
}

export function oneOf<const Name extends string>(placeholder: string, names: readonly Name[]): Kind<Name> {
  return {
    placeholder,
    expected: `one of ${names.join(', ')}`,
    read: (value) => names.find((name) => name === value.toLowerCase())
  }
}

export function whole(placeholder: string, least: number, most: number): Kind<number> {
  return {
    placeholder,
    expected: `a whole number from ${least} to ${most}`,
    read: (value) => (/^-?\d+$/.test(value) && +value >= least && +value <= most ? +value : undefined)
  }
}

export const port = whole('PORT', 0, 65535)

/** It stays text, since a small number would be written back with an exponent. */
export const feeRate: Kind<string> = {
  placeholder: 'BTC/KVB',
  expected: 'a rate from 0 to 1 BTC/kvB, with at most eight decimals',
  read: (value) => ((satoshisFromDecimal(value) ?? Infinity) <= COIN ? value : undefined)
}

export function satoshisPerKvb(rate: string | undefined): number | undefined {
  return rate === undefined ? undefined : satoshisFromDecimal(rate)
}

export const pruneTarget: Kind<number> = {
  placeholder: 'MIB',
  expected: `0, or a whole number from ${MIN_PRUNE_MIB} up`,
  read: (value) => (value === '0' ? 0 : whole('', MIN_PRUNE_MIB, 2 ** 32).read(value))
}

export const hashOrZero: Kind<Hash | '0'> = {
  placeholder: 'HASH',
  expected: "a block's hash, or 0",
  read: (value) => (/^0+$/.test(value) ? '0' : parseHash(value.replace(/^0x/i, '')))
}

export const work: Kind<string> = {
  placeholder: 'HEX',
  expected: 'a number of at most 64 hex digits',
  read: (value) => /^(?:0x)?([\da-f]{1,64})$/i.exec(value)?.[1]
}

const FORKS: readonly BuriedFork[] = ['bip34', 'cltv', 'dersig', 'csv', 'segwit']

export const activation: Kind<string> = {
  placeholder: 'NAME@HEIGHT',
  expected: `NAME@HEIGHT, where NAME is one of ${FORKS.join(', ')}`,
  read: (value) => (new RegExp(`^(${FORKS.join('|')})@\\d{1,9}$`).test(value) ? value : undefined)
}

// The grammar of BIP381 to BIP387.
import { pointAt } from '../../../shared/input.ts'
import { parseAddress } from '../../primitives/address.ts'
import { isHex } from '../../primitives/bytes.ts'
import type { Network } from '../../primitives/network.ts'
import { MAX_ELEMENT_SIZE, MAX_MULTISIG_KEYS } from '../../script/script.ts'
import { WalletError } from '../errors.ts'
import { parseKey, type KeyContext, type KeyExpression } from './key-expression.ts'

export type Multi = 'multi' | 'sortedmulti' | 'multi_a' | 'sortedmulti_a'

/** A `key` is an index into the descriptor's list of keys, so all paths of one descriptor share an expression. */
export type Expression =
  | { type: 'pk' | 'pkh' | 'wpkh' | 'combo' | 'rawtr'; key: number }
  | { type: Multi; threshold: number; keys: number[] }
  | { type: 'sh' | 'wsh'; inner: Expression }
  | { type: 'tr'; key: number; tree?: Tree }
  | { type: 'raw' | 'addr'; script: Buffer }

export type Tree = Expression | [Tree, Tree]

type Place = 'top' | 'sh' | 'wsh' | 'tr'

const ALLOWED_IN: Record<Expression['type'], readonly Place[]> = {
  pk: ['top', 'sh', 'wsh', 'tr'],
  pkh: ['top', 'sh', 'wsh', 'tr'],
  wpkh: ['top', 'sh'],
  combo: ['top'],
  rawtr: ['top'],
  multi: ['top', 'sh', 'wsh'],
  sortedmulti: ['top', 'sh', 'wsh'],
  multi_a: ['tr'],
  sortedmulti_a: ['tr'],
  sh: ['top'],
  wsh: ['top', 'sh'],
  tr: ['top'],
  raw: ['top'],
  addr: ['top']
}
const KEYS_IN: Record<Place, KeyContext> = { top: 'any', sh: 'any', wsh: 'segwit', tr: 'taproot' }
const MOST_MULTISIG_KEYS: Record<Place, number> = { top: 3, sh: MAX_MULTISIG_KEYS, wsh: MAX_MULTISIG_KEYS, tr: 999 }
const DEEPEST_TREE = 128

const invalid = (why: string): WalletError => new WalletError('bad-descriptor', why)

class Parser {
  /** For each key in the text, its form on each path. */
  readonly keys: KeyExpression[][] = []
  readonly #text: string
  readonly #network: Network
  #at = 0

  constructor(text: string, network: Network) {
    this.#text = text
    this.#network = network
  }

  #word(): string {
    const start = this.#at
    while (this.#at < this.#text.length && !'(){},'.includes(this.#text[this.#at]!)) this.#at++
    return this.#text.slice(start, this.#at)
  }

  #take(mark: string): boolean {
    if (this.#text[this.#at] !== mark) return false
    this.#at++
    return true
  }

  #expect(mark: string): void {
    if (this.#take(mark)) return
    if (this.#at === this.#text.length) throw invalid(`The descriptor ends where "${mark}" should be.`)
    throw invalid(`${pointAt(this.#text, this.#at, true)} should be "${mark}".`)
  }

  #key(context: KeyContext): number {
    const text = this.#word()
    if (this.#text[this.#at] === '(') throw invalid('A function stands where a key should. MuSig is not supported.')
    return this.keys.push(parseKey(text, this.#network, context)) - 1
  }

  #multi(type: Multi, place: Place): Expression {
    const count = this.#word()
    const keys: number[] = []
    while (this.#take(',')) {
      if (keys.push(this.#key(KEYS_IN[place])) > MOST_MULTISIG_KEYS[place])
        throw invalid(`${type}() can have at most ${MOST_MULTISIG_KEYS[place]} keys here.`)
    }
    const threshold = /^\d+$/.test(count) ? Number(count) : 0
    if (threshold < 1 || threshold > keys.length)
      throw invalid(`${type}() starts with a number from 1 to its count of keys, which is ${keys.length}.`)
    const size = keys.reduce((sum, key) => sum + this.keys[key]![0]!.root.publicKey.length + 1, 3)
    if (place === 'sh' && size > MAX_ELEMENT_SIZE) throw invalid(`${type}() has too many keys to fit in sh().`)
    return { type, threshold, keys }
  }

  #tree(depth: number): Tree {
    if (!this.#take('{')) return this.#expression('tr')
    if (depth === DEEPEST_TREE) throw invalid(`A script tree can be at most ${DEEPEST_TREE} deep.`)
    const left = this.#tree(depth + 1)
    this.#expect(',')
    const right = this.#tree(depth + 1)
    this.#expect('}')
    return [left, right]
  }

  #arguments(type: Expression['type'], place: Place): Expression {
    switch (type) {
      case 'pk':
      case 'pkh':
      case 'combo':
        return { type, key: this.#key(KEYS_IN[place]) }
      case 'wpkh':
      case 'rawtr':
        return { type, key: this.#key(type === 'wpkh' ? 'segwit' : 'taproot') }
      case 'sh':
      case 'wsh':
        return { type, inner: this.#expression(type) }
      case 'tr':
        return { type, key: this.#key('taproot'), tree: this.#take(',') ? this.#tree(0) : undefined }
      case 'addr':
        return { type, script: parseAddress(this.#word(), this.#network).script }
      case 'raw': {
        const hex = this.#word()
        if (!hex || !isHex(hex)) throw invalid('raw() takes a script in hexadecimal.')
        return { type, script: Buffer.from(hex, 'hex') }
      }
      default:
        return this.#multi(type, place)
    }
  }

  #expression(place: Place): Expression {
    const name = this.#word().toLowerCase()
    const isCall = this.#take('(')
    if (!isCall || !Object.hasOwn(ALLOWED_IN, name)) {
      const found = isCall && /^[a-z0-9_:]{1,20}$/.test(name) ? `${name}() is not supported` : 'A function is missing'
      throw invalid(`${found}. Bowline reads ${Object.keys(ALLOWED_IN).join(', ')}, but no Miniscript.`)
    }
    const type = name as Expression['type']
    if (!ALLOWED_IN[type].includes(place))
      throw invalid(`${type}() cannot be ${place === 'top' ? 'at the top level' : `inside ${place}()`}.`)
    const expression = this.#arguments(type, place)
    this.#expect(')')
    return expression
  }

  parse(): Expression {
    const space = this.#text.indexOf(' ')
    if (space >= 0) throw invalid(`${pointAt(this.#text, space)} is a space, which cannot be in a descriptor.`)
    const expression = this.#expression('top')
    if (this.#at < this.#text.length)
      throw invalid(`${pointAt(this.#text, this.#at, true)} follows the descriptor's end.`)
    return expression
  }
}

/** The expression, and its keys on each of its paths. */
export function parseExpression(text: string, network: Network): { expression: Expression; paths: KeyExpression[][] } {
  const parser = new Parser(text, network)
  const expression = parser.parse()
  const [count = 1, other] = new Set(parser.keys.map((forms) => forms.length).filter((length) => length > 1))
  if (other) throw invalid('Steps like <0;1> must have the same length in every key.')
  const paths = Array.from({ length: count }, (_, path) => parser.keys.map((forms) => forms[path] ?? forms[0]!))
  return { expression, paths }
}

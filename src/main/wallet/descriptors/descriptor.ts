import type { AddressType } from '../../../shared/contract/wallet-types.ts'
import { addressOf, destinationOf, type AddressKind } from '../../primitives/address.ts'
import type { Network } from '../../primitives/network.ts'
import { WalletError } from '../errors.ts'
import type { DerivedKey } from '../keys/origin.ts'
import { stripChecksum, withChecksum } from './checksum.ts'
import { parseExpression, type Expression, type Tree } from './expression.ts'
import type { KeyExpression } from './key-expression.ts'
import { scriptOf, taprootOf, type Taproot } from './scripts.ts'

/** All that is needed to spend one script, but the private keys. */
export interface Solution {
  script: Buffer
  redeemScript?: Buffer
  witnessScript?: Buffer
  taproot?: Taproot
  keys: DerivedKey[]
}

const LONGEST_DESCRIPTOR = 200_000
const ADDRESS_TYPES: Partial<Record<AddressKind, AddressType>> = {
  p2pkh: 'legacy',
  p2sh: 'p2sh-segwit',
  p2wpkh: 'bech32',
  p2wsh: 'bech32',
  p2tr: 'bech32m'
}

/** As far as the script alone tells: any P2SH counts as nested segwit. */
export function addressTypeOf(script: Buffer): AddressType | undefined {
  const destination = destinationOf(script)
  return destination && ADDRESS_TYPES[destination.kind]
}

/** A descriptor with one path. It prints no secret unless `toPrivateString` is called. */
export class Descriptor {
  readonly expression: Expression
  readonly keys: readonly KeyExpression[]
  readonly #network: Network

  constructor(expression: Expression, keys: readonly KeyExpression[], network: Network) {
    this.expression = expression
    this.keys = keys
    this.#network = network
  }

  get isRanged(): boolean {
    return this.keys.some((key) => key.isRanged)
  }

  get hasPrivateKeys(): boolean {
    return this.keys.some((key) => key.secret)
  }

  /** Whether it says how its scripts are spent. */
  get isSolvable(): boolean {
    return this.keys.length > 0
  }

  /** The expression inside any `sh` and `wsh`. */
  get core(): Expression {
    let { expression } = this
    while ('inner' in expression) expression = expression.inner
    return expression
  }

  get addressType(): AddressType | undefined {
    const { expression } = this
    if (expression.type === 'sh' && !expression.inner.type.startsWith('w')) return 'legacy'
    return addressTypeOf(this.script(0))
  }

  script(index: number): Buffer {
    return scriptOf(
      this.expression,
      this.keys.map((key) => key.publicKeyAt(index))
    )
  }

  /** More than one only for `combo`. */
  scripts(index: number): Buffer[] {
    return this.parts().map((part) => part.script(index))
  }

  /** The descriptors that `combo` stands for (BIP384), or else just this one. */
  parts(): Descriptor[] {
    if (this.expression.type !== 'combo') return [this]
    const wpkh: Expression = { type: 'wpkh', key: 0 }
    const parts: Expression[] = [{ type: 'pk', key: 0 }, { type: 'pkh', key: 0 }, wpkh, { type: 'sh', inner: wpkh }]
    const isCompressed = this.keys[0]!.root.publicKey.length === 33
    return parts.slice(0, isCompressed ? 4 : 2).map((part) => new Descriptor(part, this.keys, this.#network))
  }

  solve(index: number): Solution {
    const keys = this.keys.map((key) => key.at(index))
    const publicKeys = keys.map((key) => key.publicKey)
    const solution: Solution = { script: scriptOf(this.expression, publicKeys), keys }
    for (let outer = this.expression; 'inner' in outer; outer = outer.inner)
      solution[outer.type === 'sh' ? 'redeemScript' : 'witnessScript'] = scriptOf(outer.inner, publicKeys)
    if (this.expression.type === 'tr') solution.taproot = taprootOf(this.expression, publicKeys)
    return solution
  }

  mapKeys(change: (key: KeyExpression, index: number) => KeyExpression): Descriptor {
    return new Descriptor(this.expression, this.keys.map(change), this.#network)
  }

  /** Without secrets, in one spelling for all that mean the same. */
  toPublic(): Descriptor {
    return this.mapKeys((key) => key.toPublic())
  }

  /** The descriptor of one script alone, with plain public keys. */
  fixedAt(index: number): Descriptor {
    const isTaproot = this.expression.type.endsWith('tr')
    return this.mapKeys((key) => key.fixedAt(index, isTaproot))
  }

  #format(node: Tree, secrets: boolean): string {
    if (Array.isArray(node)) return `{${node.map((branch) => this.#format(branch, secrets)).join()}}`
    const key = (index: number): string => this.keys[index]!.format(this.#network, secrets)
    const call = (...args: (string | number)[]): string => `${node.type}(${args.join()})`
    if ('inner' in node) return call(this.#format(node.inner, secrets))
    if ('keys' in node) return call(node.threshold, ...node.keys.map(key))
    if ('script' in node)
      return call(node.type === 'raw' ? node.script.toString('hex') : addressOf(node.script, this.#network)!)
    return node.type === 'tr' && node.tree ? call(key(node.key), this.#format(node.tree, secrets)) : call(key(node.key))
  }

  toString(): string {
    return withChecksum(this.#format(this.expression, false))
  }

  toPrivateString(): string {
    return withChecksum(this.#format(this.expression, true))
  }
}

/** One descriptor for each path: several where a step is written `<0;1>` (BIP389). */
export function parseDescriptors(text: string, network: Network, { requireChecksum = false } = {}): Descriptor[] {
  if (text.length > LONGEST_DESCRIPTOR)
    throw new WalletError('bad-descriptor', `A descriptor can have at most ${LONGEST_DESCRIPTOR} characters.`)
  const { expression, paths } = parseExpression(stripChecksum(text, requireChecksum), network)
  return paths.map((keys) => new Descriptor(expression, keys, network))
}

// The keys inside descriptors: BIP380, with BIP389's multiple paths.
import { hash160 } from '../../primitives/hash.ts'
import type { Network } from '../../primitives/network.ts'
import { encodeWif, parseWif } from '../../primitives/wif.ts'
import { WalletError } from '../errors.ts'
import { isPoint, publicKeyOf } from '../keys/curve.ts'
import { ExtendedKey, HARDENED } from '../keys/extended-key.ts'
import { extendOrigin, formatOrigin, formatSteps, xOnly, type DerivedKey, type Origin } from '../keys/origin.ts'

/** Which forms a key may take where it stands. */
export type KeyContext = 'any' | 'segwit' | 'taproot'

interface Fields {
  origin?: Origin
  /** A single key, or else `extended` with its steps. */
  single?: { publicKey: Buffer; secret?: Uint8Array }
  extended?: ExtendedKey
  steps?: readonly number[]
  /** What `*` adds to an index: 0, or `HARDENED`. */
  wildcard?: number
  /** Of a hardened range whose private key is not at hand: its compressed public keys, one after another. */
  children?: Buffer
  /** How hardened steps were written. */
  mark?: string
}

export class KeyExpression {
  readonly #fields: Fields
  #parent: ExtendedKey | undefined

  constructor(fields: Fields) {
    this.#fields = fields
  }

  get extended(): ExtendedKey | undefined {
    return this.#fields.extended
  }

  get steps(): readonly number[] {
    return this.#fields.steps ?? []
  }

  get isRanged(): boolean {
    return this.#fields.wildcard !== undefined
  }

  get hasHardenedRange(): boolean {
    return this.#fields.wildcard === HARDENED
  }

  get hasStatedOrigin(): boolean {
    return this.#fields.origin !== undefined
  }

  get secret(): Uint8Array | undefined {
    return (this.#fields.single ?? this.extended)!.secret
  }

  /** The key as it is written, before any steps. One without a stated origin is its own. */
  get root(): DerivedKey {
    const { publicKey } = (this.#fields.single ?? this.extended)!
    const full = publicKey.length === 32 ? Buffer.of(2, ...publicKey) : publicKey
    return { publicKey, origin: this.#fields.origin ?? { fingerprint: hash160(full).toString('hex', 0, 4), path: [] } }
  }

  publicKeyAt(index: number): Buffer {
    const { single, extended, wildcard, children } = this.#fields
    if (single) return single.publicKey
    if (children && index * 33 < children.length) return children.subarray(index * 33, (index + 1) * 33)
    this.#parent ??= extended!.derive(this.steps)
    return wildcard === undefined ? this.#parent.publicKey : this.#parent.childPublicKey(wildcard + index)
  }

  originAt(index: number): Origin {
    const { wildcard } = this.#fields
    return extendOrigin(this.root.origin, wildcard === undefined ? this.steps : [...this.steps, wildcard + index])
  }

  at(index: number): DerivedKey {
    return { publicKey: this.publicKeyAt(index), origin: this.originAt(index) }
  }

  with(changes: Fields): KeyExpression {
    return new KeyExpression({ ...this.#fields, ...changes })
  }

  /** The single public key at `index`, with its origin. */
  fixedAt(index: number, isTaproot: boolean): KeyExpression {
    const { publicKey, origin } = this.at(index)
    return new KeyExpression({ origin, single: { publicKey: isTaproot ? xOnly(publicKey) : publicKey } })
  }

  /** One spelling for all that mean the same: no secret, `h` for hardened, and hardened steps moved to the origin. */
  toPublic(): KeyExpression {
    const { origin, single, extended, wildcard } = this.#fields
    if (single) return new KeyExpression({ origin, single: { publicKey: single.publicKey } })
    const hardened = this.steps.slice(0, this.steps.findLastIndex((step) => step >= HARDENED) + 1)
    return new KeyExpression({
      origin: hardened.length > 0 ? extendOrigin(this.root.origin, hardened) : origin,
      extended: extended!.derive(hardened).toPublic(),
      steps: this.steps.slice(hardened.length),
      wildcard
    })
  }

  /** `secrets` writes the private key, where there is one. */
  format(network: Network, secrets = false): string {
    const { origin, single, extended, wildcard, mark = 'h' } = this.#fields
    const prefix = origin ? formatOrigin(origin, mark) : ''
    const secret = secrets ? this.secret : undefined
    if (single && secret) return prefix + encodeWif({ secret, compressed: single.publicKey.length < 65 }, network)
    if (single) return prefix + single.publicKey.toString('hex')
    const range = wildcard === undefined ? '' : wildcard === HARDENED ? `/*${mark}` : '/*'
    const key = secret ? extended!.privateText(network) : extended!.publicText(network)
    return prefix + key + formatSteps(this.steps, mark) + range
  }

  /** The private key with its origin and nothing after it, as a `Keyring` takes it. */
  formatRoot(network: Network): string {
    return this.with({ steps: [], wildcard: undefined }).format(network, true)
  }
}

const invalid = (why: string): WalletError => new WalletError('bad-descriptor', why)

function parseStep(text: string): number {
  const [, digits, mark] = /^(\d{1,10})([h']?)$/.exec(text) ?? []
  if (digits === undefined || Number(digits) >= HARDENED)
    throw invalid("Each step of a path is a number below 2147483648, with h or ' after it if it is hardened.")
  return Number(digits) + (mark ? HARDENED : 0)
}

function parseOrigin(text: string): Origin {
  const [fingerprint = '', ...steps] = text.split('/')
  if (!/^[0-9a-f]{8}$/i.test(fingerprint)) throw invalid("A key's origin starts with 8 hexadecimal digits.")
  return { fingerprint: fingerprint.toLowerCase(), path: steps.map(parseStep) }
}

/** One path, or several if a step is written `<0;1>`. */
function parsePaths(steps: readonly string[]): number[][] {
  const choices = steps.map((step) => /^<(.*;.*)>$/.exec(step)?.[1]!.split(';').map(parseStep) ?? [parseStep(step)])
  const [multiple = [0], ...more] = choices.filter((choice) => choice.length > 1)
  if (more.length > 0) throw invalid('A key can have only one step like <0;1>.')
  if (multiple.length > 100) throw invalid('A step like <0;1> can have at most 100 numbers.')
  if (new Set(multiple).size < multiple.length) throw invalid('A step like <0;1> repeats a number.')
  return multiple.map((_, path) => choices.map((choice) => choice[path] ?? choice[0]!))
}

function parseSingle(text: string, network: Network, context: KeyContext): NonNullable<Fields['single']> {
  let publicKey: Buffer
  let secret: Uint8Array | undefined
  if (/^([0-9a-f]{2})+$/i.test(text)) {
    publicKey = Buffer.from(text, 'hex')
    const full = publicKey.length === 32 && context === 'taproot' ? Buffer.of(2, ...publicKey) : publicKey
    if (!isPoint(full)) throw invalid('A public key is not valid.')
  } else {
    const key = parseWif(text, network)
    secret = key.secret
    publicKey = publicKeyOf(secret, key.compressed)
  }
  if (publicKey.length === 65 && context !== 'any') throw invalid('Segwit and taproot take no uncompressed keys.')
  return { publicKey: secret && context === 'taproot' ? publicKey.subarray(1) : publicKey, secret }
}

/** The key for each of its paths. */
export function parseKey(text: string, network: Network, context: KeyContext): KeyExpression[] {
  const [, originText, rest] = /^(?:\[([^[\]]*)\])?([^[\]]+)$/.exec(text) ?? []
  if (rest === undefined) throw invalid('A key is missing, or the brackets around its origin do not match.')
  const origin = originText === undefined ? undefined : parseOrigin(originText)
  const mark = text.match(/(?<=[/<;][\d*]{1,10})[h']/g)?.at(-1)
  const [key = '', ...steps] = rest.split('/')
  if (steps.length > 255 || (origin?.path.length ?? 0) > 255) throw invalid('A path can have at most 255 steps.')
  if (key.length < 100 || key.length === 130) {
    if (steps.length > 0) throw invalid('Only an extended key can have a path after it.')
    return [new KeyExpression({ origin, mark, single: parseSingle(key, network, context) })]
  }
  const extended = ExtendedKey.parse(key, network).key
  const star = /^\*[h']?$/.test(steps.at(-1) ?? '') ? steps.pop() : undefined
  const wildcard = star === undefined ? undefined : star === '*' ? 0 : HARDENED
  return parsePaths(steps).map((path) => new KeyExpression({ origin, mark, extended, steps: path, wildcard }))
}

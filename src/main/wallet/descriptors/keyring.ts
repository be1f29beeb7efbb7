import { hash160 } from '../../primitives/hash.ts'
import type { Network } from '../../primitives/network.ts'
import { parseKey, type KeyExpression } from './key-expression.ts'
import type { ExtendedKey } from '../keys/extended-key.ts'
import { stepsBetween, xOnly, type Origin } from '../keys/origin.ts'

export interface SigningKey {
  secret: Uint8Array
  publicKey: Buffer
}

/** Private keys, found by their public key or by where they come from. */
export class Keyring {
  readonly #roots: { origin: Origin; key: ExtendedKey }[] = []
  readonly #byX = new Map<string, SigningKey>()
  readonly #byHash = new Map<string, SigningKey>()

  /** Each root is a private key as a descriptor writes it, with no steps after it. */
  constructor(roots: readonly string[], network: Network) {
    for (const text of roots) this.#add(parseKey(text, network, 'any')[0]!)
  }

  #add(root: KeyExpression): void {
    const { publicKey, origin } = root.at(0)
    const key = { secret: root.secret!, publicKey }
    this.#byX.set(xOnly(publicKey).toString('hex'), key)
    this.#byHash.set(hash160(publicKey).toString('hex'), key)
    if (root.extended) this.#roots.push({ origin, key: root.extended })
  }

  /** An origin is only a claim, so the key that it leads to is compared with `publicKey`. */
  findExtended(publicKey: Buffer, origin: Origin): ExtendedKey | undefined {
    for (const root of this.#roots) {
      const steps = stepsBetween(root.origin, origin)
      const key = steps && steps.length <= 32 ? root.key.derive(steps) : undefined
      if (key && matches(key.publicKey, publicKey)) return key
    }
    return undefined
  }

  find(publicKey: Buffer, origin?: Origin): Uint8Array | undefined {
    const single = this.#byX.get(xOnly(publicKey).toString('hex'))
    if (single && matches(single.publicKey, publicKey)) return single.secret
    return origin && this.findExtended(publicKey, origin)?.secret
  }

  findByHash(hash: Buffer): SigningKey | undefined {
    return this.#byHash.get(hash.toString('hex'))
  }
}

const isOdd = (publicKey: Buffer): number => publicKey[publicKey.length === 65 ? 64 : 0]! & 1

function matches(ours: Buffer, wanted: Buffer): boolean {
  return xOnly(ours).equals(xOnly(wanted)) && (wanted.length === 32 || isOdd(ours) === isOdd(wanted))
}

// Encryption by passphrase: scrypt, which runs off the main thread, then XChaCha20-Poly1305.
import { randomBytes, scrypt } from 'node:crypto'
import { xchacha20poly1305 } from '@noble/ciphers/chacha.js'
import { asBuffer } from '../../primitives/bytes.ts'
import { WalletError } from '../errors.ts'

interface KeyDerivation {
  name: 'scrypt'
  N: number
  r: number
  p: number
  salt: string
}

/** Bytes are in base64. */
export interface Sealed {
  kdf: KeyDerivation
  cipher: 'xchacha20-poly1305'
  nonce: string
  data: string
}

/** 128 MiB. */
const COST = { N: 2 ** 17, r: 8, p: 1 }
/** A file cannot make us spend more than this, in bytes of memory times passes. */
const MOST_WORK = 2 ** 30

export function isSealed(value: unknown): value is Sealed {
  const { kdf, cipher, nonce, data } = (value ?? {}) as Partial<Sealed>
  if (kdf?.name !== 'scrypt' || cipher !== 'xchacha20-poly1305') return false
  const { N, r, p, salt } = kdf
  const isAffordable = [N, r, p].every((n) => Number.isInteger(n) && n > 0) && 128 * N * r * p <= MOST_WORK
  return isAffordable && N > 1 && (N & (N - 1)) === 0 && [salt, nonce, data].every((text) => typeof text === 'string')
}

export class PassphraseKey {
  readonly #key: Buffer
  readonly #kdf: KeyDerivation

  private constructor(key: Buffer, kdf: KeyDerivation) {
    this.#key = key
    this.#kdf = kdf
  }

  /** Without `kdf`, a key with a new salt. The same passphrase typed on another system gives the same key. */
  static derive(passphrase: string, kdf?: KeyDerivation): Promise<PassphraseKey> {
    const used = kdf ?? { name: 'scrypt', ...COST, salt: randomBytes(16).toString('base64') }
    const options = { N: used.N, r: used.r, p: used.p, maxmem: 2 * MOST_WORK }
    return new Promise((resolve, reject) =>
      scrypt(passphrase.normalize('NFKD'), Buffer.from(used.salt, 'base64'), 32, options, (error, key) =>
        error ? reject(error) : resolve(new PassphraseKey(key, used))
      )
    )
  }

  seal(plain: Uint8Array): Sealed {
    const nonce = randomBytes(24)
    const data = asBuffer(xchacha20poly1305(this.#key, nonce).encrypt(plain)).toString('base64')
    return { kdf: this.#kdf, cipher: 'xchacha20-poly1305', nonce: nonce.toString('base64'), data }
  }

  open({ nonce, data }: Sealed): Buffer {
    try {
      return asBuffer(xchacha20poly1305(this.#key, Buffer.from(nonce, 'base64')).decrypt(Buffer.from(data, 'base64')))
    } catch {
      throw new WalletError('wrong-passphrase', 'The passphrase is wrong.')
    }
  }

  wipe(): void {
    this.#key.fill(0)
  }
}

// Private keys as paper wallets and physical coins carry them: mini keys, and BIP38's encrypted ones.
import { scrypt } from 'node:crypto'
import { ecb } from '@noble/ciphers/aes.js'
import { etc, Point, utils } from '@noble/secp256k1'
import { messageOf } from '../../../shared/errors.ts'
import { decodeBase58Check } from '../../primitives/base58.ts'
import { asBuffer } from '../../primitives/bytes.ts'
import { sha256, sha256d } from '../../primitives/hash.ts'
import type { Network } from '../../primitives/network.ts'
import { MAINNET } from '../../primitives/networks.ts'
import { PublicKey } from '../../primitives/public-key.ts'
import type { PrivateKey } from '../../primitives/wif.ts'
import { WalletError } from '../errors.ts'
import { publicKeyOf } from './curve.ts'

export const MINI_KEY = /^S[1-9A-HJ-NP-Za-km-z]{19,30}$/
export const BIP38_KEY = /^6P[1-9A-HJ-NP-Za-km-z]{50,60}$/

const [PLAIN, MULTIPLIED] = [0x0142, 0x0143]
const [COMPRESSED, HAS_LOT] = [0x20, 0x04]
const SLOW = { N: 16_384, r: 8, p: 8 }
const QUICK = { N: 1024, r: 1, p: 1 }

export function readMiniKey(text: string): Uint8Array {
  if (sha256(Buffer.from(`${text}?`))[0] === 0) return sha256(Buffer.from(text))
  throw new WalletError('invalid-key', 'This mini key fails its check: a character is wrong or missing.')
}

function stretch(secret: Uint8Array, salt: Uint8Array, length: number, cost: typeof SLOW): Promise<Buffer> {
  return new Promise((resolve, reject) =>
    scrypt(secret, salt, length, cost, (error, key) => (error ? reject(error) : resolve(key)))
  )
}

/** The second half of `derived` is the AES key, and the first a mask, of which this uses the part from `at`. */
function unmask(blocks: Uint8Array, derived: Buffer, at = 0): Buffer {
  const plain = ecb(derived.subarray(32), { disablePadding: true }).decrypt(blocks)
  return asBuffer(plain.map((byte, i) => byte ^ derived[at + i]!))
}

async function multipliedSecret(payload: Buffer, passphrase: Buffer): Promise<Uint8Array | undefined> {
  const hasLot = (payload[2]! & HAS_LOT) !== 0
  const entropy = payload.subarray(7, 15)
  const stretched = await stretch(passphrase, entropy.subarray(0, hasLot ? 4 : 8), 32, SLOW)
  const passFactor = hasLot ? sha256d(Buffer.concat([stretched, entropy])) : stretched
  if (!utils.isValidSecretKey(passFactor)) return undefined
  const derived = await stretch(publicKeyOf(passFactor), payload.subarray(3, 15), 64, QUICK)
  const second = unmask(payload.subarray(23), derived, 16)
  const first = unmask(Buffer.concat([payload.subarray(15, 23), second.subarray(0, 8)]), derived)
  const factor = sha256d(Buffer.concat([first, second.subarray(8)]))
  return etc.numberToBytesBE(etc.mod(etc.bytesToNumberBE(passFactor) * etc.bytesToNumberBE(factor), Point.CURVE().n))
}

function decodeBip38(text: string): Buffer {
  try {
    const payload = decodeBase58Check(text)
    if (payload.length === 39 && [PLAIN, MULTIPLIED].includes(payload.readUInt16BE())) return payload
    throw new Error('It has the wrong length or version.')
  } catch (error) {
    throw new WalletError('invalid-key', `This is not a valid BIP38 key. ${messageOf(error)}`)
  }
}

export async function decryptBip38(text: string, password: string | undefined, network: Network): Promise<PrivateKey> {
  const payload = decodeBip38(text)
  if (password === undefined)
    throw new WalletError('needs-password', 'This private key is encrypted (BIP38). Enter its password.')
  const passphrase = Buffer.from(password.normalize('NFC'))
  const addressHash = payload.subarray(3, 7)
  const compressed = (payload[2]! & COMPRESSED) !== 0
  const secret =
    payload.readUInt16BE() === PLAIN
      ? unmask(payload.subarray(7), await stretch(passphrase, addressHash, 64, SLOW))
      : await multipliedSecret(payload, passphrase)
  if (secret && utils.isValidSecretKey(secret)) {
    const key = PublicKey.fromBytes(publicKeyOf(secret, compressed))
    // The key names no network, and some tools hash a mainnet address on any.
    const fits = (on: Network): boolean =>
      sha256d(Buffer.from(key.toAddress(on)))
        .subarray(0, 4)
        .equals(addressHash)
    if (fits(network) || fits(MAINNET)) return { secret, compressed }
  }
  throw new WalletError('needs-password', 'That is not the password of this BIP38 key.')
}

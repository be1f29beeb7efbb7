import { utils } from '@noble/secp256k1'
import { CodedError, messageOf } from '../../shared/errors.ts'
import { decodeBase58Check, encodeBase58Check } from './base58.ts'
import type { Network } from './network.ts'

export interface PrivateKey {
  secret: Uint8Array
  /** Which form of the public key its addresses use. */
  compressed: boolean
}

export function encodeWif({ secret, compressed }: PrivateKey, network: Network): string {
  return encodeBase58Check(Buffer.from([network.prefixes.wif, ...secret, ...(compressed ? [1] : [])]))
}

export function parseWif(text: string, network: Network): PrivateKey {
  const invalid = (why: string): CodedError => new CodedError('invalid-key', `This is not a valid private key. ${why}`)
  let payload: Buffer
  try {
    payload = decodeBase58Check(text)
  } catch (error) {
    throw invalid(messageOf(error))
  }
  const compressed = payload.length === 34 && payload[33] === 1
  if (!compressed && payload.length !== 33) throw invalid('It has the wrong length.')
  if (payload[0] !== network.prefixes.wif)
    throw new CodedError('wrong-network', `This private key is for another network, not for ${network.title}.`)
  const secret = payload.subarray(1, 33)
  if (!utils.isValidSecretKey(secret)) throw invalid('It is out of range.')
  return { secret, compressed }
}

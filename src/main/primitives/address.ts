import { bech32, bech32m } from '@scure/base'
import { CodedError, messageOf } from '../../shared/errors.ts'
import { pointAt } from '../../shared/input.ts'
import { decodeBase58Check, encodeBase58Check } from './base58.ts'
import { asBuffer } from './bytes.ts'
import type { Network } from './network.ts'
import { MAINNET, REGTEST, TESTNET3 } from './networks.ts'

export type AddressKind = 'p2pkh' | 'p2sh' | 'p2wpkh' | 'p2wsh' | 'p2tr' | 'anchor' | 'future-witness'

/** What an address stands for, on any network. */
export interface Destination {
  kind: AddressKind
  script: Buffer
  /** The key hash, script hash or witness program. */
  payload: Buffer
  witnessVersion?: number
}

export class AddressError extends CodedError<'invalid-address' | 'wrong-network'> {
  /** The index of the character at fault, where one can be singled out. */
  readonly position: number | undefined

  constructor(message: string, position?: number, code: AddressError['code'] = 'invalid-address') {
    super(code, message)
    this.position = position
  }
}

const BECH32_DIGITS = 'qpzry9x8gf2tvdw0s3jn54khce6mua7l'
const LONGEST_ADDRESS = 90
const FAMILIES = [
  { network: MAINNET, name: 'mainnet' },
  { network: TESTNET3, name: 'a test network' },
  { network: REGTEST, name: 'regtest' }
]

export function keyHashScript(hash: Uint8Array): Buffer {
  return Buffer.from([0x76, 0xa9, 20, ...hash, 0x88, 0xac])
}

export function scriptHashScript(hash: Uint8Array): Buffer {
  return Buffer.from([0xa9, 20, ...hash, 0x87])
}

export function witnessProgramScript(version: number, program: Uint8Array): Buffer {
  return Buffer.from([version === 0 ? 0 : 0x50 + version, program.length, ...program])
}

function witnessKind(version: number, program: Buffer): AddressKind | undefined {
  if (version === 0) return program.length === 20 ? 'p2wpkh' : program.length === 32 ? 'p2wsh' : undefined
  if (version === 1 && program.length === 32) return 'p2tr'
  return version === 1 && program.toString('hex') === '4e73' ? 'anchor' : 'future-witness'
}

/** Undefined for a script that no address stands for. */
export function destinationOf(bytes: Uint8Array): Destination | undefined {
  const script = asBuffer(bytes)
  const { length } = script
  if (length === 25 && script.readUIntBE(0, 3) === 0x76a914 && script.readUInt16BE(23) === 0x88ac)
    return { kind: 'p2pkh', script, payload: script.subarray(3, 23) }
  if (length === 23 && script.readUInt16BE(0) === 0xa914 && script[22] === 0x87)
    return { kind: 'p2sh', script, payload: script.subarray(2, 22) }
  if (length < 4 || length > 42 || script[1] !== length - 2) return undefined
  if (script[0] !== 0 && (script[0]! < 0x51 || script[0]! > 0x60)) return undefined
  const witnessVersion = script[0] === 0 ? 0 : script[0]! - 0x50
  const payload = script.subarray(2)
  const kind = witnessKind(witnessVersion, payload)
  return kind && { kind, script, payload, witnessVersion }
}

/** Undefined for a script that no address stands for. */
export function addressOf(script: Uint8Array, network: Network): string | undefined {
  const destination = destinationOf(script)
  if (!destination) return undefined
  const { kind, payload, witnessVersion } = destination
  if (witnessVersion !== undefined)
    return (witnessVersion === 0 ? bech32 : bech32m).encode(network.bech32, [
      witnessVersion,
      ...bech32.toWords(payload)
    ])
  const prefix = kind === 'p2pkh' ? network.prefixes.pubkeyHash : network.prefixes.scriptHash
  return encodeBase58Check(Buffer.from([prefix, ...payload]))
}

function wrongNetwork(network: Network, fits: (other: Network) => boolean): AddressError {
  const name = FAMILIES.find((family) => fits(family.network))?.name ?? 'another network'
  return new AddressError(`This address is for ${name}, not for ${network.title}.`, undefined, 'wrong-network')
}

const decodeEither = (text: string): { prefix: string; words: number[] } | undefined =>
  bech32.decodeUnsafe(text) || bech32m.decodeUnsafe(text) || undefined

/** Only points at the character: BIP173 warns against offering a correction. */
function checksumError(text: string, dataStart: number): AddressError {
  for (let i = dataStart; i < text.length; i++) {
    if ([...BECH32_DIGITS].some((digit) => decodeEither(text.slice(0, i) + digit + text.slice(i + 1))))
      return new AddressError(`The checksum does not match. ${pointAt(text, i)} looks mistyped.`, i)
  }
  return new AddressError('The checksum does not match: characters are mistyped or missing.')
}

function parseBech32(given: string, network: Network): Buffer {
  const text = given.toLowerCase()
  if (given !== text && given !== given.toUpperCase())
    throw new AddressError('The address has mixed case. It must be all lower case or all upper case.')
  const decoded = decodeEither(text)
  if (!decoded) {
    const dataStart = text.indexOf('1') + 1
    const bad = [...text].findIndex((digit, i) => i >= dataStart && !BECH32_DIGITS.includes(digit))
    if (bad < 0) throw checksumError(text, dataStart)
    throw new AddressError(`${pointAt(given, bad)} cannot be in this kind of address.`, bad)
  }
  if (decoded.prefix !== network.bech32) throw wrongNetwork(network, (other) => other.bech32 === decoded.prefix)
  const [version, ...words] = decoded.words
  if (version === undefined || version > 16) throw new AddressError('The address has no valid witness version.')
  if (!(version === 0 ? bech32 : bech32m).decodeUnsafe(text))
    throw new AddressError(`A version ${version} address needs a ${version === 0 ? 'Bech32' : 'Bech32m'} checksum.`)
  const program = bech32.fromWordsUnsafe(words)
  if (!program) throw new AddressError('The address has invalid padding.')
  const script = witnessProgramScript(version, program)
  if (!destinationOf(script))
    throw new AddressError(`A version ${version} address cannot hold a program of ${program.length} bytes.`)
  return script
}

function parseBase58(text: string, network: Network): Buffer {
  let payload: Buffer
  try {
    payload = decodeBase58Check(text)
  } catch (error) {
    const bad = text.search(/[0OIl]/)
    throw new AddressError(`This is not a valid address. ${messageOf(error)}`, bad < 0 ? undefined : bad)
  }
  if (payload.length !== 21) throw new AddressError('This is not an address: it has the wrong length.')
  if (payload[0] === network.prefixes.pubkeyHash) return keyHashScript(payload.subarray(1))
  if (payload[0] === network.prefixes.scriptHash) return scriptHashScript(payload.subarray(1))
  throw wrongNetwork(network, ({ prefixes }) => [prefixes.pubkeyHash, prefixes.scriptHash].includes(payload[0]!))
}

const OTHER_KINDS = {
  lightning: 'This is a Lightning invoice or address. Bowline pays only on the chain: ask for an on-chain address.',
  silent: 'This is a silent payment address (BIP352), which Bowline cannot pay yet. Ask for an ordinary address.'
}

/** For what people are given in place of an address. */
export function otherPaymentKind(text: string): keyof typeof OTHER_KINDS | undefined {
  if (/^(lightning:|ln(bc|tb|bcrt|tbs)(\d+[munp]?)?1|lnurl1|lno1|[\w.+-]{1,64}@[\w-]{1,63}\.\w)/i.test(text))
    return 'lightning'
  return /^(t?sp|sprt)1[a-z0-9]{80}/i.test(text) ? 'silent' : undefined
}

/** Throws an `AddressError` with the reason. It takes the text exactly: pass what people paste through `trimInput`. */
export function parseAddress(text: string, network: Network): Destination {
  if (text === '') throw new AddressError('The address is empty.')
  const other = otherPaymentKind(text)
  if (other) throw new AddressError(OTHER_KINDS[other])
  const bad = text.search(/[^0-9a-zA-Z]/)
  if (bad >= 0) throw new AddressError(`${pointAt(text, bad)} cannot be in an address.`, bad)
  if (text.length > LONGEST_ADDRESS) throw new AddressError('This is too long to be an address.')
  const prefixes = [network, ...FAMILIES.map((family) => family.network)].map((other) => `${other.bech32}1`)
  const isBech32 = prefixes.some((prefix) => text.toLowerCase().startsWith(prefix)) || decodeEither(text)
  return destinationOf(isBech32 ? parseBech32(text, network) : parseBase58(text, network))!
}

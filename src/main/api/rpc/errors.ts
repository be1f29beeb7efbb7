import { CodedError } from '../../../shared/errors.ts'

/** Bitcoin Core's error numbers. */
const NUMBERS = {
  'invalid-request': -32600,
  'method-not-found': -32601,
  'invalid-params': -32602,
  internal: -32603,
  parse: -32700,
  misc: -1,
  type: -3,
  'invalid-address-or-key': -5,
  'invalid-parameter': -8,
  deserialization: -22,
  verify: -25,
  'verify-rejected': -26,
  'verify-already-in-utxo-set': -27,
  'client-not-connected': -9,
  'client-in-initial-download': -10,
  'client-node-already-added': -23,
  'client-node-not-added': -24,
  'client-node-not-connected': -29,
  'client-invalid-ip-or-subnet': -30,
  'client-mempool-disabled': -33,
  'client-node-capacity-reached': -34,
  wallet: -4,
  'wallet-insufficient-funds': -6,
  'wallet-invalid-label-name': -11,
  'wallet-keypool-ran-out': -12,
  'wallet-unlock-needed': -13,
  'wallet-passphrase-incorrect': -14,
  'wallet-wrong-enc-state': -15,
  'wallet-encryption-failed': -16,
  'wallet-not-found': -18,
  'wallet-not-specified': -19,
  'wallet-already-loaded': -35,
  'wallet-already-exists': -36
} as const

export type RpcCode = keyof typeof NUMBERS

export class RpcError extends CodedError<RpcCode> {
  /** What the reply gives as its `code`. */
  get number(): number {
    return NUMBERS[this.code]
  }
}

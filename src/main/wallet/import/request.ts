// One descriptor with Bitcoin Core's notes on it, as `importdescriptors` takes it and `listdescriptors` prints it.
import type { Warning } from '../../../shared/contract/wallet-types.ts'
import type { Descriptor } from '../descriptors/descriptor.ts'
import { WalletError } from '../errors.ts'
import { LOOKAHEAD } from '../ledger/accounts.ts'
import type { NewAccount } from './blueprint.ts'

export interface DescriptorRequest {
  active: boolean
  /** The first index and the last. */
  range?: readonly [number, number]
  next?: number
  internal?: boolean
  label?: string
}

const LONGEST_RANGE = 1_000_000

const invalid = (message: string): WalletError => new WalletError('bad-request', message)

function check(paths: readonly Descriptor[], { active, range, next, internal, label }: DescriptorRequest): void {
  const { isRanged, expression } = paths[0]!
  const [first, last] = range ?? [0, LOOKAHEAD - 1]
  if (internal !== undefined && paths.length > 1)
    throw new WalletError('bad-descriptor', "Cannot have multipath descriptor while also specifying 'internal'")
  if (range && !isRanged) throw invalid('Range should not be specified for an un-ranged descriptor')
  if (last >= LONGEST_RANGE) throw invalid('End of range is too high')
  if (isRanged && next !== undefined && (next < first || next > last)) throw invalid('next_index is out of range')
  if (active && !isRanged) throw invalid('Active descriptors must be ranged')
  if (label !== undefined && (isRanged || paths.length > 1 || internal))
    throw invalid('Ranged, multipath and internal descriptors should not have a label')
  if (active && expression.type === 'combo')
    throw new WalletError('not-allowed', 'Combo descriptors cannot be set to active')
}

export function readRequest(
  paths: readonly Descriptor[],
  request: DescriptorRequest
): { accounts: NewAccount[]; warnings: Warning[] } {
  check(paths, request)
  const { active, range, next = range?.[0], internal, label } = request
  const { isRanged, hasPrivateKeys, keys } = paths[0]!
  const accounts = paths.map((descriptor, path) => ({
    descriptor,
    isChange: internal ?? (paths.length === 2 && path === 1),
    isActive: active,
    rangeEnd: range && range[1] + 1,
    next: isRanged ? next : undefined,
    label
  }))
  const warnings: Warning[] = []
  if (hasPrivateKeys && !keys.every((key) => key.secret)) {
    const message = 'Not all private keys provided. Some wallet functionality may return unexpected errors'
    warnings.push({ code: 'some-keys', message })
  }
  if (active && keys.some((key) => key.hasHardenedRange))
    warnings.push({ code: 'hardened-range', message: 'A hardened range is watched, but gives no new addresses.' })
  return { accounts, warnings }
}

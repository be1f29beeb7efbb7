// One extended key that is a wallet by itself.
import type { AddressType, Warning } from '../../../shared/contract/wallet-types.ts'
import type { Network } from '../../primitives/network.ts'
import type { KeyExpression } from '../descriptors/key-expression.ts'
import { WalletError } from '../errors.ts'
import { HARDENED, type ExtendedKey } from '../keys/extended-key.ts'
import { formatSteps } from '../keys/origin.ts'
import { LOOKAHEAD } from '../ledger/accounts.ts'
import { ADDRESS_TYPES, bothChains, singleKey, type Blueprint, type NewAccount } from './blueprint.ts'
import { descriptorAccounts } from './descriptor-text.ts'
import {
  isMultisigPath,
  oldCoreAccounts,
  parsePath,
  PURPOSES,
  typeOfPath,
  usualAccounts,
  withTypedPath
} from './paths.ts'
import { oneSignersKey, parseFingerprint, type SpeltKey } from './signers.ts'

/** What the user adds to what they brought. */
export interface Hints {
  network: Network
  fingerprint?: string
  path?: string
  addressType?: AddressType
  /** Of a BIP38 key. */
  password?: string
  seedPassphrase?: string
}

export type Found = Partial<Blueprint> & Pick<Blueprint, 'accounts'>

function masterKeyWallet(master: ExtendedKey, key: KeyExpression, type: AddressType, hints: Hints): Found {
  const { network } = hints
  const usual = [
    ...usualAccounts(master, network),
    ...bothChains(singleKey(type, key, network), { isActive: false }),
    ...oldCoreAccounts(master, network, { candidate: 0 })
  ]
  const message = `If this is the master key of an old Bitcoin Core wallet, its first ${LOOKAHEAD} keys are searched. For a larger one, import its dumpwallet file.`
  return { accounts: withTypedPath(usual, master, hints, network), warnings: [{ code: 'old-core', message }] }
}

/** The key itself knows how deep it lies and its own last step, which catches most wrong paths. */
function withTypedOrigin(key: KeyExpression, { fingerprint = '', path = '' }: Hints): KeyExpression {
  if (!fingerprint.trim() && !path.trim()) return key
  if (!fingerprint.trim() || !path.trim())
    throw new WalletError('invalid-key', 'Give both the fingerprint and the path.')
  const origin = { fingerprint: parseFingerprint(fingerprint), path: parsePath(path) }
  const { depth, index } = key.extended!
  if (origin.path.length === depth && (depth === 0 || origin.path.at(-1) === index)) return key.with({ origin })
  const message = `That path is not this key's, which lies ${depth} steps from its master and ends in ${formatSteps([index])}.`
  throw new WalletError('invalid-key', message)
}

/** A key whose last steps are a chain, or a chain and an index, most likely stands for their account. */
function accountsBelow(key: KeyExpression, type: AddressType, network: Network): NewAccount[] {
  const below = (account: KeyExpression, isActive: boolean): NewAccount[] =>
    bothChains(singleKey(type, account, network), { isActive })
  const end = key.steps.findLastIndex((step) => step >= HARDENED) + 1
  const [chain = -1, ...rest] = key.steps.slice(end)
  if (![0, 1].includes(chain) || rest.length > 1) return below(key, true)
  return [...below(key.with({ steps: key.steps.slice(0, end) }), true), ...below(key, false)]
}

/** `paths` has the key once, or once for each number of a `<0;1>`. */
export function extendedKeyWallet(paths: readonly KeyExpression[], use: SpeltKey['use'], hints: Hints): Found {
  const { network } = hints
  const extended = paths[0]!.extended!
  const isMaster = extended.depth === 0 && !!extended.secret && !paths[0]!.isRanged && paths[0]!.steps.length === 0
  if (use === 'wsh' || use === 'sh-wsh') throw oneSignersKey()
  if (isMaster) return masterKeyWallet(extended, paths[0]!, use === 'any' ? 'legacy' : use, hints)

  const keys = paths.map((key) => (key.hasStatedOrigin ? key : withTypedOrigin(key, hints)))
  const key = keys[0]!
  const { path } = key.originAt(0)
  if (isMultisigPath(path)) throw oneSignersKey()
  const stated = hints.addressType ?? (use === 'any' ? typeOfPath(path) : use)
  const accounts = (stated ? [stated] : ADDRESS_TYPES).flatMap((type): NewAccount[] =>
    key.isRanged
      ? descriptorAccounts(keys.map((each) => singleKey(type, each, network))).accounts
      : accountsBelow(key, type, network)
  )
  const warnings: Warning[] = []
  if (!stated) {
    const message =
      'This key does not say which address type it uses, so all four are watched. Receive only on the one that its signer knows.'
    warnings.push({ code: 'unknown-type', message })
  }
  if (key.hasStatedOrigin || extended.secret || extended.depth === 0) return { accounts, warnings }
  if (extended.depth === 4 && [1, 2].includes(extended.index - HARDENED))
    warnings.push({
      code: 'signer-path',
      message: "It looks like one signer's key of a multisig, whose money it cannot show alone."
    })
  const start = [PURPOSES[stated ?? 'bech32'] + HARDENED, network.prefixes.coinType + HARDENED]
  const suggestedPath = extended.depth === 3 ? `m${formatSteps([...start, extended.index])}` : ''
  return { accounts, warnings, lacksOrigin: { suggestedPath } }
}

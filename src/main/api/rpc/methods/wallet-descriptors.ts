// Descriptors, and scanning for their money.
import type { Descriptor } from '../../../wallet/descriptors/descriptor.ts'
import type { Wallet } from '../../../wallet/wallet.ts'
import { RpcError } from '../errors.ts'
import {
  anything,
  arrayOf,
  boolean,
  integer,
  objectOf,
  optional,
  refine,
  required,
  secret,
  string,
  type Kind,
  type Values
} from '../params.ts'
import { asRpcError, walletMethod, type WalletTools } from '../wallet/method.ts'
import { label, range } from '../wallet/params.ts'

const LONGEST_IMPORTED_RANGE = 1_000_000

const requestFields = {
  desc: optional(string, 'The descriptor, with its checksum.'),
  active: optional(boolean, 'New addresses of its type come from it.', false),
  range: optional(range, 'The indexes to watch. Those before them, and 1,000 past the last used, are watched too.'),
  next_index: optional(integer, 'The index of the next new address.'),
  timestamp: optional(
    refine(anything, (value, name) => (value === 'now' ? value : integer.parse(value, name))),
    'The Unix time to scan from, or "now".'
  ),
  internal: optional(boolean, 'It is for change.'),
  label: optional(label, 'For a single address.')
}
type Request = Values<typeof requestFields>
const wholeRequest = objectOf(requestFields, { ignoresOthers: true })
const datedRequest = objectOf({ timestamp: requestFields.timestamp }, { ignoresOthers: true })

/** As in Core, a bad timestamp fails the call, and any other fault only its own request. */
const requestKind: Kind<() => Request> = {
  ...wholeRequest,
  parse(value, name) {
    if (datedRequest.parse(value, name).timestamp === undefined)
      throw new RpcError('type', 'Missing required timestamp field for key')
    return () => wholeRequest.parse(value, name)
  }
}

const invalid = (message: string): RpcError => new RpcError('invalid-parameter', message)

function checkRequest(request: Request, paths: Descriptor[], allowsKeys: boolean): void {
  const [{ isRanged, hasPrivateKeys, expression }] = paths as [Descriptor]
  const [first, last] = request.range ?? [0, 999]
  const next = request.next_index ?? first
  if (request.internal !== undefined && paths.length > 1)
    throw new RpcError('invalid-address-or-key', "Cannot have multipath descriptor while also specifying 'internal'")
  if (request.range && !isRanged) throw invalid('Range should not be specified for an un-ranged descriptor')
  if (last >= LONGEST_IMPORTED_RANGE) throw invalid('End of range is too high')
  if (isRanged && (next < first || next > last)) throw invalid('next_index is out of range')
  if (request.active && !isRanged) throw invalid('Active descriptors must be ranged')
  if (request.label !== undefined && (isRanged || paths.length > 1 || request.internal))
    throw invalid('Ranged, multipath and internal descriptors should not have a label')
  if (request.active && expression.type === 'combo')
    throw new RpcError('wallet', 'Combo descriptors cannot be set to active')
  if (hasPrivateKeys && !allowsKeys)
    throw new RpcError('wallet', 'Cannot import private keys to a wallet with private keys disabled')
  if (!hasPrivateKeys && allowsKeys)
    throw new RpcError('wallet', 'Cannot import descriptor without private keys to a wallet with private keys enabled')
}

/** Gives its warnings. */
async function importOne(wallet: Wallet, request: Request, tools: WalletTools): Promise<string[]> {
  if (request.desc === undefined) throw invalid('Descriptor not found.')
  const paths = tools.parseDescriptors(request.desc, wallet.network, { requireChecksum: true })
  checkRequest(request, paths, wallet.vault.file.allowsKeys)
  const [{ isRanged, hasPrivateKeys, keys }] = paths as [Descriptor]
  const added = paths.map((descriptor, path) => ({
    descriptor,
    isChange: request.internal ?? (paths.length === 2 && path === 1),
    isActive: request.active,
    rangeEnd: request.range && request.range[1] + 1
  }))
  const birthday =
    request.timestamp === 'now'
      ? Math.min(wallet.node.tip.time, wallet.node.clock.now())
      : Math.max(0, request.timestamp!)
  const next = request.next_index ?? request.range?.[0] ?? 0
  for (const account of await wallet.importAccounts(added, birthday)) {
    if (account.isRanged && next > 0) wallet.accounts.markUsed({ account, index: next - 1 })
    const address = request.label && wallet.addressOf(account.descriptor.script(0))
    if (address) wallet.labels.set('addr', address, request.label!)
  }
  await wallet.save()
  return [
    isRanged && !request.range && 'Range not given, using default keypool range',
    hasPrivateKeys &&
      !keys.every((key) => key.secret) &&
      'Not all private keys provided. Some wallet functionality may return unexpected errors',
    request.active &&
      keys.some((key) => key.hasHardenedRange) &&
      'A hardened range is watched, but gives no new addresses.'
  ].filter((warning) => warning !== false)
}

export const methods = [
  walletMethod({
    name: 'listdescriptors',
    help: "The wallet's descriptors, each with its birthday, use, watched range and next index.",
    params: { private: optional(boolean, 'With their private keys. The wallet must be unlocked.', false) },
    run({ private: isPrivate }, { wallet, tools }) {
      const { vault, accounts, name } = wallet
      if (isPrivate && !vault.file.allowsKeys)
        throw new RpcError('wallet', "Can't get private descriptor string for watch-only wallets")
      const keyring = isPrivate ? vault.keyring() : undefined
      const descriptors = accounts.inUse.map((account) => {
        const { record, isRanged, places, next } = account
        return {
          desc: keyring ? tools.privateDescriptor(account, keyring) : record.descriptor,
          timestamp: Math.max(1, record.birthday),
          active: record.isActive,
          internal: record.isActive ? record.isChange : undefined,
          ...(isRanged && { range: [0, places.length - 1], next, next_index: next })
        }
      })
      return { wallet_name: name, descriptors: descriptors.sort((a, b) => (a.desc < b.desc ? -1 : 1)) }
    }
  }),

  walletMethod({
    name: 'importdescriptors',
    help: 'Adds descriptors and scans for their payments. Gives "success" for each, with its warnings or its error.',
    params: { requests: secret(required(arrayOf(requestKind), 'The descriptors.')) },
    async run({ requests }, { wallet, tools, signal }) {
      if (wallet.vault.isLocked) wallet.vault.keyring()
      const results = []
      for (const readRequest of requests) {
        try {
          const warnings = await importOne(wallet, readRequest(), tools)
          results.push({ success: true, warnings: warnings.length > 0 ? warnings : undefined })
        } catch (thrown) {
          const error = asRpcError(thrown)
          if (!(error instanceof RpcError)) throw error
          results.push({ success: false, error: { code: error.number, message: error.message } })
        }
      }
      await wallet.searched(signal)
      return results
    }
  }),

  walletMethod({
    name: 'rescanblockchain',
    help: "Reads blocks again for the wallet's transactions, and gives the heights that it covered.",
    params: {
      start_height: optional(integer, 'The first block.', 0),
      stop_height: optional(integer, 'The last block. The default is the tip.')
    },
    async run({ start_height: from, stop_height: stop }, { wallet, signal }) {
      const { node, search } = wallet
      if (from < 0 || from > node.tip.height) throw invalid('Invalid start_height')
      if (stop !== undefined && (stop < 0 || stop > node.tip.height)) throw invalid('Invalid stop_height')
      if (stop !== undefined && stop < from) throw invalid('stop_height must be greater than start_height')
      if (from < node.firstScannableHeight)
        throw new RpcError(
          'misc',
          "Can't rescan beyond pruned data. Use RPC call getblockchaininfo to determine your pruned height."
        )
      search.start({ from, stop })
      if (!(await wallet.searched(signal))) throw new RpcError('misc', wallet.problem ?? 'Rescan aborted.')
      return { start_height: from, stop_height: stop ?? wallet.cursor.height }
    }
  })
]

// Descriptors, and scanning for their money.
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
import { asRpcError, walletMethod, warningTexts, type WalletTools } from '../wallet/method.ts'
import { label, range } from '../wallet/params.ts'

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

/** Gives its warnings. */
async function importOne(wallet: Wallet, request: Request, tools: WalletTools): Promise<string[] | undefined> {
  const { desc, timestamp, next_index: next, ...rest } = request
  if (desc === undefined) throw new RpcError('invalid-parameter', 'Descriptor not found.')
  const paths = tools.parseDescriptors(desc, wallet.node.network, { requireChecksum: true })
  const { accounts, warnings } = tools.readRequest(paths, { ...rest, next })
  await wallet.importer.add(accounts, timestamp === 'now' ? tools.birthdayNow(wallet.node) : Math.max(0, timestamp!))
  const noRange = paths[0]!.isRanged && !rest.range ? [{ message: 'Range not given, using default keypool range' }] : []
  return warningTexts([...noRange, ...warnings])
}

export const methods = [
  walletMethod({
    name: 'listdescriptors',
    help: "The wallet's descriptors, each with its birthday, use, watched range and next index.",
    params: { private: optional(boolean, 'With their private keys. The wallet must be unlocked.', false) },
    run({ private: isPrivate }, { wallet, tools }) {
      const { vault, guard, books, name } = wallet
      guard.assertIntact()
      if (isPrivate && !vault.file.allowsKeys)
        throw new RpcError('wallet', "Can't get private descriptor string for watch-only wallets")
      const keyring = isPrivate ? vault.keyring() : undefined
      const descriptors = books.accounts.inUse.map((account) => {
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
      await wallet.guard.keyring()
      const results = []
      for (const readRequest of requests) {
        try {
          results.push({ success: true, warnings: await importOne(wallet, readRequest(), tools) })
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
    async run({ start_height: from, stop_height: stop }, { wallet, tools, signal }) {
      tools.searchBlocks(wallet, from, stop)
      if (!(await wallet.searched(signal))) throw new RpcError('misc', wallet.problem ?? 'Rescan aborted.')
      return { start_height: from, stop_height: stop ?? wallet.books.ledger.cursor.height }
    }
  }),

  walletMethod({
    name: 'lookfurther',
    help: "Where old blocks are pruned, searches the coin set for more of the wallet's addresses, and says for how many.",
    async run(_, { wallet, tools, signal }) {
      tools.lookFurther(wallet)
      if (!(await wallet.searched(signal))) throw new RpcError('misc', wallet.problem ?? 'Rescan aborted.')
      return { warnings: warningTexts(tools.noticesOf(wallet)) }
    }
  })
]

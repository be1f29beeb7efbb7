// Making, finding and locking wallets, and their addresses.
import { destinationOf, parseAddress } from '../../../primitives/address.ts'
import { hash160 } from '../../../primitives/hash.ts'
import { classifyScript } from '../../../script/templates.ts'
import type { Solution } from '../../../wallet/descriptors/descriptor.ts'
import type { Wallet } from '../../../wallet/wallet.ts'
import { RpcError } from '../errors.ts'
import { method } from '../method.ts'
import { boolean, integer, optional, required, secret, string, unsupported } from '../params.ts'
import { lastProcessed, toolMethod, walletMethod, warningTexts, type WalletTools } from '../wallet/method.ts'
import { addressType, date, label } from '../wallet/params.ts'

/** A longer search goes on in the background. */
const RESTORE_WAIT_MS = 20_000

function needEncrypted({ vault }: Wallet, name: string): void {
  if (!vault.isEncrypted)
    throw new RpcError('wallet-wrong-enc-state', `Error: running with an unencrypted wallet, but ${name} was called.`)
}

/** What the window would show above the balance, and beside a new address. */
function cautionsOf(wallet: Wallet, tools: WalletTools): { message: string }[] {
  const { problem, addresses } = wallet
  return [problem ? { message: problem } : [], tools.noticesOf(wallet), addresses.warning ?? []].flat()
}

/** What `getaddressinfo` says of a script, and of the one inside it. */
function describeScript(wallet: Wallet, script: Buffer, solution?: Solution): Record<string, unknown> {
  const { kind, payload, witnessVersion } = destinationOf(script)!
  const inner = kind === 'p2sh' ? solution?.redeemScript : kind === 'p2wsh' ? solution?.witnessScript : undefined
  const template = inner && classifyScript(inner)
  const address = inner && wallet.books.addressOf(inner)
  const embedded = address ? describeScript(wallet, inner, solution) : undefined
  const key = solution?.keys.find(({ publicKey }) => hash160(publicKey).equals(payload))?.publicKey
  return {
    isscript: kind === 'future-witness' ? undefined : !kind.endsWith('pkh'),
    iswitness: witnessVersion !== undefined,
    witness_version: witnessVersion,
    witness_program: witnessVersion === undefined ? undefined : payload,
    script: template?.type,
    hex: inner,
    sigsrequired: template?.type === 'multisig' ? template.required : undefined,
    pubkeys: template?.type === 'multisig' ? template.keys : undefined,
    pubkey: key ?? embedded?.pubkey,
    iscompressed: key && kind === 'p2pkh' ? key.length === 33 : undefined,
    embedded: embedded && { ...embedded, address, scriptPubKey: inner }
  }
}

export const methods = [
  toolMethod({
    name: 'createwallet',
    help: 'Makes a wallet from 12 new words, with all four address types. The app can show the words. Gives its name.',
    params: {
      wallet_name: required(string, 'Its name, which is also that of its folder.'),
      disable_private_keys: optional(boolean, 'Makes an empty watch-only wallet.', false),
      blank: optional(boolean, 'Makes an empty wallet, for importdescriptors.', false),
      passphrase: secret(optional(string, 'Encrypts its private keys.')),
      avoid_reuse: unsupported(false),
      descriptors: unsupported(true),
      load_on_startup: unsupported(true),
      external_signer: unsupported(false)
    },
    async run({ wallet_name: name, disable_private_keys: isWatchOnly, blank, passphrase }, { node: { wallets } }) {
      if (isWatchOnly && passphrase) throw new RpcError('wallet', 'Passphrase provided but private keys are disabled.')
      await (blank || isWatchOnly
        ? wallets.createBlank(name, !isWatchOnly, { passphrase })
        : wallets.createFresh(name, { passphrase }))
      return {
        name,
        warnings: passphrase === '' ? ['Empty string given as passphrase, wallet will not be encrypted.'] : undefined
      }
    }
  }),

  toolMethod({
    name: 'restoremnemonic',
    help:
      'Makes a wallet from BIP39 words or an Electrum seed, and searches all its address types and accounts. Gives its name ' +
      'and master fingerprint. After 20 seconds it answers with "scanning": true, and getwalletinfo shows the progress.',
    params: {
      name: required(string, 'The new wallet.'),
      words: secret(required(string, 'The words, with spaces between them.')),
      bip39_passphrase: secret(optional(string, "The seed's own passphrase, if it has one.", '')),
      passphrase: secret(optional(string, 'Encrypts its private keys.')),
      birthday: optional(date, 'No payment is older than this: YYYY-MM-DD, or a Unix time. It shortens the search.', 0),
      path: optional(string, 'An account to use besides the usual ones, such as m/0h/7h.')
    },
    async run({ name, words, bip39_passphrase: seedPassphrase, passphrase, birthday, path }, { node, signal, tools }) {
      const source = { kind: 'words', words, seedPassphrase, path } as const
      const { warnings } = tools.previewOf(await tools.readSource(source, node.network), node.wallets.all, node.network)
      const wallet = await node.wallets.create(name, source, { passphrase, birthday })
      const isDone = await wallet.searched(signal, RESTORE_WAIT_MS)
      return {
        name,
        fingerprint: wallet.vault.file.fingerprint,
        scanning: !isDone,
        warnings: warningTexts([...warnings, ...cautionsOf(wallet, tools)])
      }
    }
  }),

  method({
    name: 'listwallets',
    category: 'Wallet',
    help: 'The names of the wallets. All are loaded when the node starts.',
    run: (_, { node }) => node.wallets.all.map(({ name }) => name)
  }),

  walletMethod({
    name: 'getwalletinfo',
    help: "The wallet's name, its count of transactions, whether it is locked, and how far a search has come.",
    run(_, { wallet, tools }) {
      const { vault, search } = wallet
      const scan = search.state
      return {
        walletname: wallet.name,
        txcount: wallet.books.view.history.length,
        unlocked_until: vault.isEncrypted ? vault.unlockedUntil : undefined,
        private_keys_enabled: vault.file.allowsKeys,
        scanning: scan && !scan.paused ? { progress: scan.progress } : false,
        history_incomplete: search.isHistoryIncomplete,
        descriptors: true,
        warnings: warningTexts(cautionsOf(wallet, tools)),
        ...lastProcessed(wallet)
      }
    }
  }),

  walletMethod({
    name: 'walletpassphrase',
    help: 'Unlocks the wallet for a time.',
    params: {
      passphrase: secret(required(string, "The wallet's passphrase.")),
      timeout: required(integer, 'Seconds until it locks again. At most 24 days count.')
    },
    run({ passphrase, timeout }, { wallet }) {
      needEncrypted(wallet, 'walletpassphrase')
      if (timeout < 0) throw new RpcError('invalid-parameter', 'Timeout cannot be negative.')
      if (!passphrase) throw new RpcError('invalid-parameter', 'passphrase cannot be empty')
      return wallet.guard.unlock(passphrase, timeout)
    }
  }),

  walletMethod({
    name: 'walletlock',
    help: 'Locks the wallet. It still receives and watches.',
    run(_, { wallet }) {
      needEncrypted(wallet, 'walletlock')
      wallet.vault.lock()
    }
  }),

  walletMethod({
    name: 'getnewaddress',
    help: 'A new address to be paid at. Where it may have been used before, the log and getwalletinfo say so.',
    params: {
      label: optional(label, 'A label for it.', ''),
      address_type: optional(
        addressType,
        '"legacy", "p2sh-segwit", "bech32" (the default, if the wallet has it) or "bech32m".'
      )
    },
    async run({ label, address_type: type }, { wallet, node }) {
      if (wallet.books.accounts.sources(false).length === 0)
        throw new RpcError('wallet', 'Error: This wallet has no available keys')
      const { address } = await wallet.addresses.next(type, label)
      const { warning } = wallet.addresses
      if (warning) node.log.warn(`Wallet "${wallet.name}": ${warning.message}`)
      return address
    }
  }),

  walletMethod({
    name: 'getaddressinfo',
    help: "What the wallet knows of an address: whether it is the wallet's, and its script, key, path, descriptor and label.",
    params: { address: required(string, 'Any address.') },
    async run({ address: given }, { wallet }) {
      await wallet.guard.verify()
      const { script } = parseAddress(given, wallet.node.network)
      const address = wallet.books.addressOf(script)!
      const place = wallet.books.accounts.find(script)
      const descriptor = place?.account.descriptor
      const solution = place && descriptor!.solve(place.index)
      const origin = solution?.keys.length === 1 ? solution.keys[0]!.origin : undefined
      const text = wallet.books.labels.get('addr', address)
      const isChange = place?.account.isChange === true && !text
      return {
        address,
        scriptPubKey: script,
        ismine: place !== undefined,
        solvable: descriptor?.isSolvable ?? false,
        desc: descriptor?.isSolvable ? descriptor.fixedAt(place!.index).toString() : undefined,
        parent_desc: place?.account.record.descriptor,
        iswatchonly: false,
        ...describeScript(wallet, script, solution),
        ischange: isChange,
        timestamp: origin && Math.max(1, place!.account.record.birthday),
        hdkeypath: origin && (place!.account.path(place!.index) ?? 'm'),
        hdseedid: origin && '0'.repeat(40),
        hdmasterfingerprint: origin?.fingerprint,
        labels: text || (place && !isChange) ? [text] : []
      }
    }
  })
]

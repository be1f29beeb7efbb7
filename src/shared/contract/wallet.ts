// Failures that a screen can act on have these codes: `locked` (call `wallet.unlock` and try again), `wrong-passphrase`,
// `passphrase-required`, `wrong-fingerprint`, `insufficient-funds`, `no-fee-estimate` (ask for a rate), `needs-lower-amount`,
// `has-descendants` (offer a child) and `stale-draft` (draft again). Every other message is ready to show.
import { z } from 'zod'
import type { Calls, Events } from './define.ts'
import {
  AddressRow,
  AddressType,
  BroughtUse,
  CoinRow,
  Cosigner,
  Draft,
  ExportFormat,
  FeeChoice,
  FreshAddress,
  HistoryRow,
  KeyReport,
  Label,
  MultisigScript,
  Outpoint,
  Passphrase,
  Preview,
  PsbtView,
  ScanState,
  SeedWords,
  TextOrFile,
  TransactionDetail,
  Txid,
  WalletFile,
  WalletInfo,
  WalletSource,
  Warning
} from './wallet-types.ts'

const Name = z.string().max(300)
const Text = z.string().max(10_000)
const Message = z.string().max(1_000_000)
const ofWallet = z.object({ wallet: Name })
const ofTransaction = ofWallet.extend({ txid: Txid })
const ofDraft = ofWallet.extend({ draft: z.string().max(100) })
const ofPsbt = ofWallet.extend({ psbt: TextOrFile })
const done = z.null()
const sent = z.object({ txid: z.string() })

/** `filter` is text to find in ids, addresses and labels. */
const ofPage = ofWallet.extend({
  offset: z.int().min(0).default(0),
  limit: z.int().min(1).max(1000).default(100),
  filter: z.string().max(200).default('')
})
const pageOf = <Row extends z.ZodType>(row: Row) => z.object({ total: z.number(), rows: z.array(row) })

export const setUpCalls = {
  /** `broken` are those that could not be opened. They are left untouched. */
  'wallet.list': {
    params: z.object({}),
    result: z.object({
      wallets: z.array(WalletInfo),
      broken: z.array(z.object({ name: z.string(), problem: z.string() })),
      passphraseRequired: z.boolean()
    })
  },
  'wallet.info': { params: ofWallet, result: WalletInfo },
  /** Fresh words to write down. Nothing is saved. */
  'wallet.newWords': {
    params: z.object({ count: z.literal([12, 24]) }),
    result: z.object({ words: z.array(z.string()) })
  },
  /** What an import would make, or the reason why not. Show the fingerprint and the warnings before going on. */
  'wallet.preview': { params: z.object({ source: WalletSource }), result: Preview },
  /** Names whatever was pasted or dropped, and says which screen takes it. `text` is given for those that take text. */
  'wallet.recognise': {
    params: z.object({ from: TextOrFile }),
    result: z.object({ name: z.string(), use: BroughtUse, text: z.string().nullable() })
  },
  /** Pasted seed words, in the order of their numbers. */
  'wallet.splitWords': { params: SeedWords.pick({ words: true }), result: z.object({ words: z.array(z.string()) }) },
  /** Listed words that begin with `start`, in the language of the `others`. */
  'wallet.suggestWords': {
    params: z.object({ start: z.string().max(50), others: z.array(z.string().max(50)).max(40) }),
    result: z.object({ words: z.array(z.string()) })
  },
  /**
   * A wallet from new words, with nothing to search for. For the backup check, take `fingerprint` from `wallet.preview`
   * of the first entry, and the words and seed passphrase from the user's second: a slip gives `wrong-fingerprint`.
   */
  'wallet.create': {
    params: SeedWords.extend({ name: Name, passphrase: Passphrase.default(''), fingerprint: z.string().max(20) }),
    result: WalletInfo
  },
  /** Restores or imports, and starts the search. `birthday` is a time before its first payment; a new multisig's is now. */
  'wallet.import': {
    params: z.object({
      name: Name,
      passphrase: Passphrase.default(''),
      source: WalletSource,
      birthday: z.int().min(0).optional()
    }),
    result: WalletInfo
  },
  /** Our public key to give to the other signers of a multisig (BIP48). */
  'wallet.cosignerKey': {
    params: SeedWords.extend({ script: MultisigScript.default('wsh') }),
    result: z.object({ key: z.string(), fingerprint: z.string() })
  },
  /** Checks another signer's key as it is pasted. */
  'wallet.checkCosigner': {
    params: z.object({ key: Cosigner, script: MultisigScript.optional() }),
    result: z.object({ fingerprint: z.string(), warnings: z.array(Warning) })
  },
  /** `passphrase` is the one that the backup was made with, and becomes the wallet's. */
  'wallet.restoreBackup': {
    params: z.object({ name: Name, file: WalletFile, passphrase: Passphrase }),
    result: WalletInfo
  },

  /** Searches again from a height or a time; with neither, from the wallet's birthday. */
  'wallet.rescan': {
    params: ofWallet.extend({ height: z.int().min(0).optional(), time: z.int().min(0).optional() }),
    result: done
  },
  /** Where blocks are pruned, searches the coin set for more of each chain's addresses. */
  'wallet.lookFurther': { params: ofWallet, result: done },
  'wallet.cancelScan': { params: ofWallet, result: done },
  'wallet.resumeScan': { params: ofWallet, result: done }
} satisfies Calls

export const safetyCalls = {
  /** It locks again `autoLockMinutes` later. */
  'wallet.unlock': { params: ofWallet.extend({ passphrase: Passphrase }), result: done },
  'wallet.lock': { params: ofWallet, result: done },
  'wallet.setAutoLock': { params: ofWallet.extend({ minutes: z.int().min(1).max(1440) }), result: done },
  /** `current` is empty for a wallet that has none yet. */
  'wallet.changePassphrase': { params: ofWallet.extend({ current: Passphrase, next: Passphrase }), result: done },
  /** The words and the private descriptors. It needs the passphrase even when unlocked. */
  'wallet.revealSecrets': {
    params: ofWallet.extend({ passphrase: Passphrase }),
    result: z.object({
      words: z.array(z.string()).nullable(),
      hasSeedPassphrase: z.boolean(),
      descriptors: z.array(z.string())
    })
  },
  /** Keys, labels and history, encrypted with `passphrase`, which must be the wallet's own if it has one. */
  'wallet.backup': { params: ofWallet.extend({ passphrase: Passphrase }), result: WalletFile },
  /** Public descriptors, for watching elsewhere. Each signer of a multisig must keep them. */
  'wallet.descriptors': {
    params: ofWallet,
    result: z.object({ descriptors: z.array(z.string()), file: WalletFile, formats: z.array(ExportFormat) })
  },
  /** The same for another wallet or a signer, in one of those `formats`. */
  'wallet.export': { params: ofWallet.extend({ format: ExportFormat }), result: WalletFile }
} satisfies Calls

export const recordCalls = {
  /** The address to show: the latest one given out, until it has been paid. */
  'wallet.receiveAddress': { params: ofWallet.extend({ type: AddressType.optional() }), result: FreshAddress },
  'wallet.newAddress': {
    params: ofWallet.extend({ type: AddressType.optional(), label: Label.default('') }),
    result: FreshAddress
  },
  /** Those given out or used, by type and index. */
  'wallet.addresses': {
    params: ofPage.extend({ show: z.enum(['all', 'receive', 'change']).default('all') }),
    result: pageOf(AddressRow)
  },
  /** Pending first, then newest first. */
  'wallet.history': { params: ofPage, result: pageOf(HistoryRow) },
  'wallet.transaction': { params: ofTransaction, result: TransactionDetail },
  /** At most 500 points, oldest first. */
  'wallet.balanceHistory': { params: ofWallet, result: z.array(z.object({ time: z.number(), balance: z.number() })) },
  /** Largest first. */
  'wallet.coins': { params: ofPage, result: pageOf(CoinRow) },
  'wallet.freeze': {
    params: ofWallet.extend({ coins: z.array(Outpoint).max(10_000), frozen: z.boolean() }),
    result: done
  },
  /** `ref` is a txid, an address, or `txid:vout`. An empty label removes it. */
  'wallet.setLabel': {
    params: ofWallet.extend({ type: z.enum(['tx', 'addr', 'output']), ref: z.string().max(200), label: Label }),
    result: done
  },
  /** BIP329. An import also takes Electrum's labels, and a history as CSV. */
  'wallet.exportLabels': { params: ofWallet, result: WalletFile },
  'wallet.importLabels': {
    params: ofWallet.extend({ file: WalletFile }),
    result: z.object({ labels: z.number(), frozen: z.number(), skipped: z.number(), truncated: z.number() })
  },
  /** As CSV. */
  'wallet.exportHistory': { params: ofWallet, result: WalletFile }
} satisfies Calls

export const spendingCalls = {
  /** A `rate` is null where the node has no estimate. */
  'wallet.feeRates': {
    params: z.object({}),
    result: z.object({
      minimum: z.number(),
      estimates: z.array(z.object({ target: z.number(), rate: z.number().nullable() }))
    })
  },
  /** Checks an address or a `bitcoin:` link against our network. */
  'wallet.parseRecipient': {
    params: z.object({ text: Text }),
    result: z.object({
      address: z.string(),
      amount: z.number().optional(),
      label: z.string().optional(),
      message: z.string().optional()
    })
  },
  /** One recipient may have the amount `all`. With `coins`, exactly those are spent. */
  'wallet.draft': {
    params: ofWallet.extend({
      recipients: z
        .array(
          z.object({
            address: Text,
            amount: z.union([z.int().min(0), z.literal('all')]),
            subtractFee: z.boolean().default(false)
          })
        )
        .min(1)
        .max(2500),
      fee: FeeChoice,
      coins: z.array(Outpoint).min(1).max(10_000).optional(),
      label: Label.default('')
    }),
    result: Draft
  },
  /** Without `fee`, the least that replaces it, or the estimate if that is more. On `needs-lower-amount`, offer `lowerAmount`. */
  'wallet.draftBump': {
    params: ofTransaction.extend({ fee: FeeChoice.optional(), lowerAmount: z.boolean().default(false) }),
    result: Draft
  },
  'wallet.draftCancel': { params: ofTransaction.extend({ fee: FeeChoice.optional() }), result: Draft },
  /** `fee` is the rate for parent and child together. */
  'wallet.draftChild': { params: ofTransaction.extend({ fee: FeeChoice }), result: Draft },
  /** Moves all the coins of a WIF, mini or BIP38 key into this wallet, without keeping the key. It reads the whole coin set. */
  'wallet.draftSweep': {
    params: ofWallet.extend({ key: Text, password: Passphrase.optional(), fee: FeeChoice }),
    result: Draft
  },
  /** Signs, checks, saves and broadcasts. Sending a draft again gives the same txid and pays nothing more. */
  'wallet.send': { params: ofDraft, result: sent },
  /** Stops rebroadcasting a payment that is in no mempool of ours, and frees its coins. */
  'wallet.abandon': { params: ofTransaction, result: done },

  /** Unsigned. */
  'wallet.draftToPsbt': { params: ofDraft, result: PsbtView },
  'wallet.inspectPsbt': { params: ofPsbt, result: PsbtView },
  'wallet.signPsbt': { params: ofPsbt, result: PsbtView },
  'wallet.combinePsbts': { params: ofWallet.extend({ psbts: z.array(TextOrFile).min(1).max(50) }), result: PsbtView },
  /** The finished transaction, without sending it. */
  'wallet.finalizePsbt': { params: ofPsbt, result: sent.extend({ hex: z.string() }) },
  'wallet.broadcastPsbt': { params: ofPsbt, result: sent }
} satisfies Calls

export const toolCalls = {
  /** Without `format`: the legacy form for legacy and nested addresses, and BIP322 for the others. */
  'wallet.signMessage': {
    params: ofWallet.extend({ address: Text, message: Message, format: z.enum(['legacy', 'bip322']).optional() }),
    result: z.object({ signature: z.string(), format: z.enum(['legacy', 'bip322']) })
  },
  /** `problem` is null if the signature is good. `message` may be an armoured block, and `signed` is then what it held. */
  'wallet.verifyMessage': {
    params: z.object({ address: Text, message: Message, signature: Message }),
    result: z.object({
      valid: z.boolean(),
      problem: z.string().nullable(),
      signed: z.object({ address: z.string(), message: z.string() }).optional()
    })
  },
  /** A public key or an address. It never fails: see `problem`. */
  'wallet.inspectKey': { params: z.object({ text: Text }), result: KeyReport }
} satisfies Calls

export const walletCalls = { ...setUpCalls, ...safetyCalls, ...recordCalls, ...spendingCalls, ...toolCalls }

export const walletEvents = {
  /** Anything about this wallet may have changed, or it is new. At most a few a second. */
  'wallet.changed': ofWallet,
  'wallet.scan': ofWallet.extend({ scan: ScanState.nullable() }),
  /** Once for each new incoming payment, and never for what a scan digs up. */
  'wallet.received': ofWallet.extend({ txid: z.string(), amount: z.number(), confirmed: z.boolean() })
} satisfies Events

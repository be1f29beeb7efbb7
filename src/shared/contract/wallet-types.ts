// What the wallet calls take and give. Amounts are satoshis, fee rates sat/vB, and times Unix seconds.
import { z } from 'zod'

/** No file that a wallet reads may be larger. */
const MAX_WALLET_FILE_BYTES = 64 * 2 ** 20

export const Label = z.string().max(1000)
export const Passphrase = z.string().max(1000)
export const Txid = z.hash('sha256')
export const Outpoint = z.object({ txid: Txid, vout: z.int().min(0) })
const Pasted = z.string().max(MAX_WALLET_FILE_BYTES)

/** `data` is the bytes in base64, exactly as they are or should be on disk. */
export const WalletFile = z.object({
  name: z.string().max(1000),
  data: z.string().max(Math.ceil(MAX_WALLET_FILE_BYTES / 3) * 4)
})
export type WalletFile = z.infer<typeof WalletFile>

export const TextOrFile = z.union([z.object({ text: Pasted }), z.object({ file: WalletFile })])
export type TextOrFile = z.infer<typeof TextOrFile>

/** BIP44, 49, 84 and 86, by Bitcoin Core's names. */
export const AddressType = z.enum(['legacy', 'p2sh-segwit', 'bech32', 'bech32m'])
export type AddressType = z.infer<typeof AddressType>

/** `seedPassphrase` is BIP39's optional extra word, and not the passphrase that encrypts the wallet. */
export const SeedWords = z.object({ words: z.string().max(2000), seedPassphrase: Passphrase.default('') })

export const MultisigScript = z.enum(['wsh', 'sh-wsh', 'sh'])
export type MultisigScript = z.infer<typeof MultisigScript>

export const Cosigner = z.string().max(10_000)

const whereabouts = {
  fingerprint: z.string().max(20).optional(),
  path: z.string().max(500).optional(),
  addressType: AddressType.optional()
}

export const WalletSource = z.discriminatedUnion('kind', [
  /**
   * BIP39 in any language, or an Electrum seed. With `fingerprint`, any other wallet is refused. `path` is an account
   * to use besides the usual ones.
   */
  SeedWords.extend({ kind: z.literal('words'), ...whereabouts }),
  /**
   * Anything that makes a wallet. For a bare extended public key, `fingerprint` and `path` are its origin; for words or
   * a master key, they are as above. On `needs-password`, ask for the `password` of a BIP38 key.
   */
  z.object({
    kind: z.literal('keys'),
    from: TextOrFile,
    ...whereabouts,
    password: Passphrase.optional(),
    seedPassphrase: Passphrase.optional()
  }),
  /** `cosigners` are the others' keys; without `own` (our own words) it is watch-only. Without `script`, the keys say. */
  z.object({
    kind: z.literal('multisig'),
    threshold: z.int().min(1).max(20),
    cosigners: z.array(Cosigner).max(20),
    own: SeedWords.optional(),
    script: MultisigScript.optional()
  })
])
export type WalletSource = z.infer<typeof WalletSource>

/** What something that was pasted or dropped is good for. Of `nothing`, `wallet.preview` says what to do instead. */
export const BroughtUse = z.enum(['wallet', 'words', 'backup', 'psbt', 'labels', 'message', 'payment', 'nothing'])
export type BroughtUse = z.infer<typeof BroughtUse>

export const ExportFormat = z.enum(['descriptors', 'core', 'coldcard', 'bsms'])
export type ExportFormat = z.infer<typeof ExportFormat>

/** `pending` is what unconfirmed transactions pay us, change included. Coins that they spend count nowhere. */
export const Balance = z.object({ confirmed: z.number(), pending: z.number(), immature: z.number() })
export type Balance = z.infer<typeof Balance>

export const ScanState = z.object({
  phase: z.enum(['addresses', 'coins', 'blocks']),
  /** Of this phase, from 0 to 1. */
  progress: z.number(),
  /** Cancelled: it waits for `wallet.resumeScan`. */
  paused: z.boolean()
})
export type ScanState = z.infer<typeof ScanState>

export const Warning = z.object({ code: z.string(), message: z.string() })
export type Warning = z.infer<typeof Warning>

export const Preview = z.object({
  /** What it was recognised as. */
  format: z.string(),
  description: z.string(),
  fingerprint: z.string().nullable(),
  addressType: AddressType.nullable(),
  /** Of the account that gives the first address. */
  path: z.string().nullable(),
  /** Not null for a bare key: ask for its fingerprint and path, of which this is the likeliest. */
  suggestedPath: z.string().nullable(),
  watchOnly: z.boolean(),
  firstAddress: z.string().nullable(),
  warnings: z.array(Warning)
})
export type Preview = z.infer<typeof Preview>

export const WalletInfo = z.object({
  name: z.string(),
  fingerprint: z.string().nullable(),
  hasWords: z.boolean(),
  watchOnly: z.boolean(),
  /** `held` is how many of the keys are ours. Below `threshold`, payments go out as PSBTs. */
  multisig: z.object({ threshold: z.number(), keys: z.number(), held: z.number() }).nullable(),
  /** What `wallet.newAddress` can give, the default first. Empty for a list of fixed addresses. */
  addressTypes: z.array(AddressType),
  encrypted: z.boolean(),
  locked: z.boolean(),
  autoLockMinutes: z.number(),
  balance: Balance,
  /** What a payment can use now: no frozen or immature coins, and none that others sent and are unconfirmed. */
  spendable: z.number(),
  transactionCount: z.number(),
  /** Its pending payments that no peer has fetched. */
  unsentCount: z.number(),
  /** The last block that it has followed. */
  height: z.number(),
  scan: ScanState.nullable(),
  /** Blocks that it needed were pruned, so older history is missing. */
  historyIncomplete: z.boolean(),
  /** The balance then covers this many addresses of each chain, and `wallet.lookFurther` may cover more. */
  searchedAddresses: z.number().nullable(),
  canLookFurther: z.boolean(),
  /** Such as `history-incomplete` and `nothing-found`, ready to show. */
  notices: z.array(Warning),
  /** Why it cannot save, follow the chain or be trusted just now. */
  problem: z.string().nullable()
})
export type WalletInfo = z.infer<typeof WalletInfo>

export const AddressRow = z.object({
  address: z.string(),
  type: AddressType.nullable(),
  path: z.string().nullable(),
  isChange: z.boolean(),
  label: z.string(),
  /** How many payments it has had, their sum, and what is still unspent. */
  uses: z.number(),
  received: z.number(),
  balance: z.number()
})
export type AddressRow = z.infer<typeof AddressRow>

/** `warning`: the wallet cannot tell that it has never been paid. */
export const FreshAddress = AddressRow.extend({ warning: Warning.optional() })
export type FreshAddress = z.infer<typeof FreshAddress>

export const HistoryRow = z.object({
  txid: z.string(),
  /** The block's time, or when it was first seen. */
  time: z.number(),
  /**
   * `replaced` lost to a pending rival and `conflicted` to a confirmed one; `dropped` left the mempool or was abandoned.
   * `unknown` needs blocks that are unread or pruned: to tell whether it was mined or, if it has a height, whether it is
   * income or our own change. Its kind is then `unknown` too.
   */
  status: z.enum(['confirmed', 'immature', 'pending', 'replaced', 'conflicted', 'dropped', 'unknown']),
  /** Pending, and fetched by no peer yet. */
  unsent: z.boolean(),
  kind: z.enum(['received', 'sent', 'self', 'mined', 'unknown']),
  height: z.number().nullable(),
  confirmations: z.number(),
  /** The change in our balance: negative for a payment, and then with the fee in it. */
  amount: z.number(),
  /** Known when every input is ours. */
  fee: z.number().nullable(),
  /** Who was paid: the first recipient, or our own address. */
  address: z.string().nullable(),
  /** Its own label, or else that address's. */
  label: z.string()
})
export type HistoryRow = z.infer<typeof HistoryRow>

const InputRow = Outpoint.extend({
  value: z.number().nullable(),
  address: z.string().nullable(),
  isMine: z.boolean()
})

const OutputRow = z.object({
  vout: z.number(),
  value: z.number(),
  address: z.string().nullable(),
  script: z.string(),
  /** Both are worked out from our own descriptors, never taken from a PSBT. */
  isMine: z.boolean(),
  isChange: z.boolean(),
  label: z.string()
})

export const TransactionDetail = HistoryRow.extend({
  /** Null, with no inputs, for a coin found in the coin set whose block has not been read. */
  hex: z.string().nullable(),
  vsize: z.number().nullable(),
  feeRate: z.number().nullable(),
  inputs: z.array(InputRow),
  outputs: z.array(OutputRow),
  replacedBy: z.string().nullable(),
  /** Our own pending payments that spend from it. While there are any, it cannot be replaced. */
  descendants: z.array(z.string()),
  /** `bump` and `cancel` are replacements, and `child` is CPFP. */
  can: z.object({ bump: z.boolean(), cancel: z.boolean(), child: z.boolean(), abandon: z.boolean() })
})
export type TransactionDetail = z.infer<typeof TransactionDetail>

export const CoinRow = Outpoint.extend({
  value: z.number(),
  address: z.string().nullable(),
  label: z.string(),
  confirmations: z.number(),
  isChange: z.boolean(),
  immature: z.boolean(),
  frozen: z.boolean()
})
export type CoinRow = z.infer<typeof CoinRow>

export const FeeChoice = z.union([
  z.object({ target: z.int().min(1).max(1008), conservative: z.boolean().optional() }),
  z.object({ rate: z.number().positive().max(100_000) })
])
export type FeeChoice = z.infer<typeof FeeChoice>

/** Exactly what would be signed. Nothing has changed yet, so it is fine to draft as the user types. */
export const Draft = z.object({
  id: z.string(),
  inputs: z.array(InputRow),
  outputs: z.array(OutputRow),
  fee: z.number(),
  feeRate: z.number(),
  /** What miners see: the rate together with the slower unconfirmed ancestors that it pays for. */
  combinedRate: z.number(),
  vsize: z.number(),
  locktime: z.number(),
  /** What leaves the wallet, fee included. */
  total: z.number(),
  replaces: z.string().nullable(),
  /** False where our keys are not enough: offer `wallet.draftToPsbt` in place of `wallet.send`. */
  canSign: z.boolean(),
  warnings: z.array(Warning)
})
export type Draft = z.infer<typeof Draft>

export const PsbtView = z.object({
  /** To copy, and to pass to the next call as `{ text }`. */
  base64: z.string(),
  file: WalletFile,
  txid: z.string(),
  /** `verified`: the amount comes from our wallet, our coin set or the previous transaction itself. */
  inputs: z.array(
    InputRow.extend({
      verified: z.boolean(),
      signatures: z.number(),
      needed: z.number().nullable(),
      isFinal: z.boolean()
    })
  ),
  outputs: z.array(OutputRow),
  fee: z.number().nullable(),
  feeRate: z.number().nullable(),
  /** What leaves the wallet. */
  total: z.number(),
  /** We hold a key that it still needs. */
  canSign: z.boolean(),
  /** It can be finalised and broadcast. */
  complete: z.boolean(),
  warnings: z.array(Warning)
})
export type PsbtView = z.infer<typeof PsbtView>

export const KeyReport = z.object({
  kind: z.enum(['public-key', 'address', 'unknown']),
  /** Why it is not valid, or null if it is. */
  problem: z.string().nullable(),
  /** Such as "Compressed public key" or "Taproot address (P2TR)". */
  description: z.string(),
  compressed: z.string().nullable(),
  uncompressed: z.string().nullable(),
  script: z.string().nullable(),
  addresses: z.array(z.object({ network: z.string(), type: z.string(), address: z.string() })),
  owners: z.array(z.object({ wallet: z.string(), address: z.string().nullable(), path: z.string().nullable() }))
})
export type KeyReport = z.infer<typeof KeyReport>

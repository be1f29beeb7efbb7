// Drafts, sending and PSBTs.
import type { Handlers } from '../../shared/contract/define.ts'
import type { spendingCalls } from '../../shared/contract/wallet.ts'
import type { Draft as DraftView, TextOrFile } from '../../shared/contract/wallet-types.ts'
import type { Transaction } from '../primitives/transaction.ts'
import { witnessVersion } from '../script/templates.ts'
import { WalletError } from '../wallet/errors.ts'
import { bytesOf } from '../wallet/files.ts'
import { finalize } from '../wallet/psbt/finalize.ts'
import { badPsbt, type Psbt } from '../wallet/psbt/psbt.ts'
import { readPsbt } from '../wallet/psbt/read.ts'
import { signPsbt, type SpentList } from '../wallet/psbt/sign.ts'
import { describeSigners } from '../wallet/psbt/update.ts'
import { updateFromWallet } from '../wallet/psbt/verify.ts'
import { reviewDraft, reviewPsbt } from '../wallet/reports/review.ts'
import { draftBump, draftCancel, draftChild } from '../wallet/spend/bump.ts'
import type { Draft } from '../wallet/spend/draft.ts'
import { draftPayment, parseRecipient } from '../wallet/spend/payment.ts'
import { draftSweep } from '../wallet/spend/sweep.ts'
import type { Wallet } from '../wallet/wallet.ts'
import type { Wallets } from '../wallet/wallets.ts'

const FEE_TARGETS = [1, 2, 3, 6, 12, 24, 144]

/** A segwit v0 signature covers only its own amount, so two PSBTs that each lie about one input could burn both. */
async function signVerified(wallet: Wallet, psbt: Psbt, spent: SpentList): Promise<void> {
  const signed = await signPsbt(psbt, spent, wallet.vault.keyring())
  if (signed.length === 0) throw new WalletError('cannot-sign', 'This wallet holds no key that this PSBT still needs.')
  const risky = signed.find((i) => spent.length > 1 && !spent[i]!.isVerified && witnessVersion(spent[i]!.script) !== 1)
  if (risky === undefined) return
  throw badPsbt(
    `The amount of input ${risky + 1} cannot be verified. Export the PSBT again with its previous transactions.`
  )
}

export function spendingHandlers(wallets: Wallets): Handlers<typeof spendingCalls> {
  const { node } = wallets

  async function drafting(name: string, make: (wallet: Wallet) => Draft | Promise<Draft>): Promise<DraftView> {
    const wallet = wallets.get(name)
    return reviewDraft(wallet, wallet.sender.keep(await make(wallet)))
  }

  async function opened(name: string, ...sources: TextOrFile[]): Promise<[Wallet, Psbt, SpentList]> {
    const wallet = wallets.get(name)
    const [psbt, ...others] = sources.map((source) => readPsbt(bytesOf(source))) as [Psbt, ...Psbt[]]
    for (const other of others) psbt.combine(other)
    return [wallet, psbt, await updateFromWallet(wallet, psbt)]
  }

  async function finished(name: string, source: TextOrFile): Promise<{ tx: Transaction; psbt: Psbt }> {
    const [, psbt, spent] = await opened(name, source)
    const tx = finalize(psbt, spent)
    if (!tx) throw badPsbt('The PSBT still needs signatures, or has one that is not valid.')
    return { tx, psbt }
  }

  return {
    'wallet.feeRates': () => ({
      minimum: node.minFeeRate,
      estimates: FEE_TARGETS.map((target) => ({ target, rate: node.estimateFeeRate(target) ?? null }))
    }),
    'wallet.parseRecipient'({ text }) {
      const { script, ...request } = parseRecipient(text, node.network)
      return request
    },

    'wallet.draft': ({ wallet: name, ...order }) => drafting(name, (wallet) => draftPayment(wallet, order)),
    'wallet.draftBump': ({ wallet: name, txid, ...options }) =>
      drafting(name, (wallet) => draftBump(wallet, wallet.record(txid), options)),
    'wallet.draftCancel': ({ wallet: name, txid, fee }) =>
      drafting(name, (wallet) => draftCancel(wallet, wallet.record(txid), fee)),
    'wallet.draftChild': ({ wallet: name, txid, fee }) =>
      drafting(name, (wallet) => draftChild(wallet, wallet.record(txid), fee)),
    'wallet.draftSweep': ({ wallet: name, key, fee }) => drafting(name, (wallet) => draftSweep(wallet, key, fee)),
    'wallet.send': async ({ wallet, draft }) => ({ txid: await wallets.get(wallet).sender.send(draft) }),
    async 'wallet.abandon'({ wallet, txid }) {
      await wallets.get(wallet).sender.abandon(wallets.get(wallet).record(txid))
      return null
    },

    async 'wallet.draftToPsbt'({ wallet: name, draft: id }) {
      const wallet = wallets.get(name)
      const draft = wallet.sender.kept(id)
      const psbt = await wallet.sender.export(draft)
      for (const { place } of draft.inputs) if (place) describeSigners(psbt, place.account.descriptor, node.network)
      return reviewPsbt(wallet, psbt, await updateFromWallet(wallet, psbt))
    },
    'wallet.inspectPsbt': async ({ wallet, psbt }) => reviewPsbt(...(await opened(wallet, psbt))),
    'wallet.combinePsbts': async ({ wallet, psbts }) => reviewPsbt(...(await opened(wallet, ...psbts))),
    async 'wallet.signPsbt'({ wallet, psbt }) {
      const parts = await opened(wallet, psbt)
      await signVerified(...parts)
      return reviewPsbt(...parts)
    },
    async 'wallet.finalizePsbt'({ wallet, psbt }) {
      const { tx } = await finished(wallet, psbt)
      return { txid: tx.txid, hex: tx.toHex() }
    },
    async 'wallet.broadcastPsbt'({ wallet, psbt: source }) {
      const { tx, psbt } = await finished(wallet, source)
      await wallets.get(wallet).sender.broadcast(tx, psbt.tx.txid)
      return { txid: tx.txid }
    }
  }
}

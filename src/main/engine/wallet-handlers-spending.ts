// Drafts, sending and PSBTs.
import type { Handlers } from '../../shared/contract/define.ts'
import type { spendingCalls } from '../../shared/contract/wallet.ts'
import type { Draft as DraftView, PsbtView, TextOrFile } from '../../shared/contract/wallet-types.ts'
import type { Transaction } from '../primitives/transaction.ts'
import { WalletError } from '../wallet/errors.ts'
import { bytesOf } from '../wallet/files.ts'
import type { Psbt } from '../wallet/psbt/psbt.ts'
import { readPsbt } from '../wallet/psbt/read.ts'
import type { SpentList } from '../wallet/psbt/sign.ts'
import { reviewDraft, reviewPsbt } from '../wallet/reports/review.ts'
import { draftBump, draftCancel, draftChild } from '../wallet/spend/bump.ts'
import type { Draft } from '../wallet/spend/draft.ts'
import { draftPayment, parseRecipient } from '../wallet/spend/payment.ts'
import { finished } from '../wallet/spend/psbts.ts'
import { draftSweep } from '../wallet/spend/sweep.ts'
import type { Wallet } from '../wallet/wallet.ts'
import type { Wallets } from '../wallet/wallets.ts'

const FEE_TARGETS = [1, 2, 3, 6, 12, 24, 144]

function review({ purse, vault }: Wallet, psbt: Psbt, spent: SpentList): PsbtView {
  return reviewPsbt({ ...purse, keyFile: vault.file }, psbt, spent)
}

export function spendingHandlers(wallets: Wallets): Handlers<typeof spendingCalls> {
  const { node } = wallets

  async function drafting(name: string, make: (wallet: Wallet) => Draft | Promise<Draft>): Promise<DraftView> {
    const wallet = wallets.get(name)
    return reviewDraft(wallet.books, wallet.sender.keep(await make(wallet)))
  }

  async function opened(name: string, ...sources: TextOrFile[]): Promise<[Wallet, Psbt, SpentList]> {
    const wallet = wallets.get(name)
    const [psbt, ...others] = sources.map((source) => readPsbt(bytesOf(source))) as [Psbt, ...Psbt[]]
    for (const other of others) psbt.combine(other)
    return [wallet, psbt, await wallet.psbts.update(psbt)]
  }

  async function signed(name: string, source: TextOrFile): Promise<{ tx: Transaction; psbt: Psbt }> {
    const [, psbt, spent] = await opened(name, source)
    return { tx: finished(psbt, spent), psbt }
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

    'wallet.draft': ({ wallet: name, ...order }) => drafting(name, ({ purse }) => draftPayment(purse, order)),
    'wallet.draftBump': ({ wallet: name, txid, ...options }) =>
      drafting(name, ({ purse, books }) => draftBump(purse, books.record(txid), options)),
    'wallet.draftCancel': ({ wallet: name, txid, fee }) =>
      drafting(name, ({ purse, books }) => draftCancel(purse, books.record(txid), fee)),
    'wallet.draftChild': ({ wallet: name, txid, fee }) =>
      drafting(name, ({ purse, books }) => draftChild(purse, books.record(txid), fee)),
    'wallet.draftSweep': ({ wallet: name, ...order }) =>
      drafting(name, ({ purse, closing }) => draftSweep(purse, order, closing)),
    'wallet.send': async ({ wallet, draft }) => ({ txid: await wallets.get(wallet).sender.send(draft) }),
    async 'wallet.abandon'({ wallet, txid }) {
      await wallets.get(wallet).sender.abandon(wallets.get(wallet).books.record(txid))
      return null
    },

    async 'wallet.draftToPsbt'({ wallet: name, draft: id }) {
      const wallet = wallets.get(name)
      const psbt = await wallet.psbts.export(wallet.sender.kept(id), { namesSigners: true })
      return review(wallet, psbt, await wallet.psbts.update(psbt))
    },
    'wallet.inspectPsbt': async ({ wallet, psbt }) => review(...(await opened(wallet, psbt))),
    'wallet.combinePsbts': async ({ wallet, psbts }) => review(...(await opened(wallet, ...psbts))),
    async 'wallet.signPsbt'({ wallet: name, psbt: source }) {
      const [wallet, psbt, spent] = await opened(name, source)
      if ((await wallet.psbts.sign(psbt, spent)) > 0) return review(wallet, psbt, spent)
      throw new WalletError('cannot-sign', 'This wallet holds no key that this PSBT still needs.')
    },
    async 'wallet.finalizePsbt'({ wallet, psbt }) {
      const { tx } = await signed(wallet, psbt)
      return { txid: tx.txid, hex: tx.toHex() }
    },
    async 'wallet.broadcastPsbt'({ wallet, psbt: source }) {
      const { tx, psbt } = await signed(wallet, source)
      await wallets.get(wallet).sender.broadcast(tx, psbt.tx.txid)
      return { txid: tx.txid }
    }
  }
}

// The wallet's side of the contract.
import type { Emit, Handlers } from '../../shared/contract/define.ts'
import type { walletCalls, walletEvents } from '../../shared/contract/wallet.ts'
import type { Wallet, WalletEvents } from '../wallet/wallet.ts'
import type { Wallets } from '../wallet/wallets.ts'
import { recordHandlers } from './wallet-handlers-records.ts'
import { setUpHandlers } from './wallet-handlers-set-up.ts'
import { spendingHandlers } from './wallet-handlers-spending.ts'

export type WalletHandlers = Handlers<typeof walletCalls>

const EVENT_INTERVAL_MS = 200

export function walletHandlers(
  { wallets }: { wallets: Wallets },
  emit: Emit<typeof walletEvents>,
  { passphraseRequired }: { passphraseRequired: boolean }
): { handlers: WalletHandlers; close(): void } {
  const timers = new Map<Wallet, NodeJS.Timeout>()
  const scans = new Map<Wallet, string>()

  function report(wallet: Wallet): void {
    timers.delete(wallet)
    const scan = wallet.search.state
    if (JSON.stringify(scan) !== (scans.get(wallet) ?? 'null')) emit('wallet.scan', { wallet: wallet.name, scan })
    scans.set(wallet, JSON.stringify(scan))
    emit('wallet.changed', { wallet: wallet.name })
  }

  function onChanged(wallet: Wallet): void {
    // While the node syncs, every block is a change, and answering the window's questions would slow it.
    const delay = wallets.node.isSyncing && wallets.node.tip.height > 0 ? 3 * EVENT_INTERVAL_MS : EVENT_INTERVAL_MS
    if (!timers.has(wallet)) timers.set(wallet, setTimeout(report, delay, wallet))
  }

  const onReceived = (...[payment]: WalletEvents['received']): void => emit('wallet.received', payment)
  wallets.on('changed', onChanged).on('received', onReceived)
  return {
    handlers: {
      ...setUpHandlers(wallets, passphraseRequired),
      ...recordHandlers(wallets),
      ...spendingHandlers(wallets)
    },
    close() {
      wallets.off('changed', onChanged).off('received', onReceived)
      for (const timer of timers.values()) clearTimeout(timer)
    }
  }
}

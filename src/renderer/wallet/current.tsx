import type { UseQueryResult } from '@tanstack/react-query'
import { WalletMinimal } from 'lucide-react'
import { Fragment, type ReactNode } from 'react'
import type { Result } from '../../shared/contract/contract.ts'
import type { WalletInfo } from '../../shared/contract/wallet-types.ts'
import { LinkButton } from '../common/button.tsx'
import { href } from '../common/route.ts'
import { Empty, Loaded } from '../common/states.tsx'
import { Store, useStore } from '../common/store.ts'
import { useCall } from '../engine/queries.ts'

const STORAGE_KEY = 'wallet'

export const chosenWallet = new Store(localStorage.getItem(STORAGE_KEY) ?? '')
chosenWallet.subscribe(() => localStorage.setItem(STORAGE_KEY, chosenWallet.get()))

export function useWallets(): {
  list: UseQueryResult<Result<'wallet.list'>>
  wallets: WalletInfo[]
  current?: WalletInfo
} {
  const list = useCall('wallet.list', {})
  const chosen = useStore(chosenWallet)
  const wallets = list.data?.wallets ?? []
  return { list, wallets, current: wallets.find(({ name }) => name === chosen) ?? wallets[0] }
}

export function NoWallet(): ReactNode {
  const ways = (
    <>
      <LinkButton kind="primary" href={href('new-wallet', 'create')}>
        Create a wallet
      </LinkButton>
      <LinkButton href={href('new-wallet')}>Restore or import</LinkButton>
    </>
  )
  return (
    <Empty icon={WalletMinimal} title="No wallet yet" actions={ways}>
      A wallet holds the keys to your bitcoin. You can make one now, even while the node is syncing.
    </Empty>
  )
}

/** Starts afresh for each wallet, so that nothing typed for one is used with another. */
export function WithWallet({ children }: { children(wallet: WalletInfo): ReactNode }): ReactNode {
  const { list, current } = useWallets()
  return (
    <Loaded query={list}>
      {() => (current ? <Fragment key={current.name}>{children(current)}</Fragment> : <NoWallet />)}
    </Loaded>
  )
}

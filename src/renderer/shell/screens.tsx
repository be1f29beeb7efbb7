import { Compass } from 'lucide-react'
import type { ReactNode } from 'react'
import { Addresses } from '../addresses/addresses.tsx'
import { BlockScreen } from '../chain/block.tsx'
import { ChainScreen } from '../chain/chain.tsx'
import { TransactionScreen } from '../chain/transaction.tsx'
import { Coins } from '../coins/coins.tsx'
import { LinkButton } from '../common/button.tsx'
import { Page } from '../common/layout.tsx'
import { href } from '../common/route.ts'
import { Empty } from '../common/states.tsx'
import { History } from '../history/history.tsx'
import { MempoolScreen } from '../mempool/mempool.tsx'
import { NewWallet } from '../new-wallet/new-wallet.tsx'
import { Overview } from '../overview/overview.tsx'
import { Peers } from '../peers/peers.tsx'
import { Receive } from '../receive/receive.tsx'
import { Safety } from '../safety/safety.tsx'
import { Send } from '../send/send.tsx'
import { SettingsScreen } from '../settings/settings.tsx'
import { Tools } from '../tools/tools.tsx'

export function screenAt(name: string, [first, second]: string[]): ReactNode {
  switch (name) {
    case 'overview':
      return <Overview />
    case 'send':
      return <Send />
    case 'receive':
      return <Receive />
    case 'history':
      return <History txid={first} />
    case 'coins':
      return <Coins />
    case 'addresses':
      return <Addresses />
    case 'tools':
      return <Tools tab={first} />
    case 'safety':
      return <Safety />
    case 'new-wallet':
      return <NewWallet way={first} />
    case 'chain':
      return <ChainScreen tab={first} />
    case 'block':
      return <BlockScreen hash={first ?? ''} />
    case 'tx':
      return <TransactionScreen txid={first ?? ''} blockHash={second} />
    case 'mempool':
      return <MempoolScreen />
    case 'peers':
      return <Peers />
    case 'settings':
      return <SettingsScreen tab={first} />
  }
  return (
    <Page title="Not found">
      <Empty icon={Compass} title="There is no such screen" actions={<LinkButton href={href()}>Overview</LinkButton>} />
    </Page>
  )
}

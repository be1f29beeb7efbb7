import { Download, Inbox } from 'lucide-react'
import { useState, type ReactNode } from 'react'
import type { HistoryRow, WalletInfo } from '../../shared/contract/wallet-types.ts'
import { Button, LinkButton } from '../common/button.tsx'
import { FilterField } from '../common/fields.tsx'
import { formatTime, plural, shorten } from '../common/format.ts'
import { useAction, useSettled } from '../common/hooks.ts'
import { Page } from '../common/layout.tsx'
import { Problem } from '../common/notice.tsx'
import { go, href } from '../common/route.ts'
import { Empty } from '../common/states.tsx'
import type { Column } from '../common/table.tsx'
import { client } from '../engine/platform.ts'
import { useWallets, WithWallet } from '../wallet/current.tsx'
import { saveWalletFile } from '../wallet/files.ts'
import { WalletNotices } from '../wallet/notices.tsx'
import { PagedTable } from '../wallet/paged-table.tsx'
import { HistoryAmount, HistoryIcon, HistoryStatus, titleOf } from './history-parts.tsx'
import { PaymentDialog } from './payment-dialog.tsx'

const COLUMNS: Column<HistoryRow>[] = [
  {
    title: 'Payment',
    width: 'minmax(150px, 3fr)',
    cell: (row) => (
      <a className="row plain" href={href('history', row.txid)}>
        <HistoryIcon row={row} />
        <span className="grow">
          <span className="clip">{titleOf(row)}</span>
          <span className="clip muted small">{shorten(row.address ?? row.txid)}</span>
        </span>
      </a>
    )
  },
  {
    title: 'Date',
    width: 'minmax(146px, 1.2fr)',
    cell: ({ time }) => <span className="muted small">{formatTime(time)}</span>
  },
  { title: 'Status', width: 'minmax(114px, 1fr)', cell: (row) => <HistoryStatus row={row} /> },
  { title: 'Amount', width: 'minmax(140px, 1fr)', right: true, cell: (row) => <HistoryAmount row={row} /> }
]

function Payments({ wallet, txid }: { wallet: WalletInfo; txid?: string }): ReactNode {
  const [text, setText] = useState('')
  const filter = useSettled(text.trim())
  const save = useAction(async () => saveWalletFile(await client.call('wallet.exportHistory', { wallet: wallet.name })))
  const empty = (
    <Empty icon={Inbox} title="No payments yet" actions={<LinkButton href={href('receive')}>Receive</LinkButton>}>
      Everything that this wallet sends and receives will be listed here.
    </Empty>
  )
  return (
    <>
      <WalletNotices wallet={wallet} />
      <div className="row">
        <FilterField label="Filter by label, address or id" value={text} onChange={setText} />
        <Button icon={Download} busy={save.busy} onClick={() => save.run()}>
          Export CSV
        </Button>
      </div>
      <Problem error={save.error} />
      <PagedTable
        call="wallet.history"
        params={{ wallet: wallet.name, filter }}
        label="History"
        columns={COLUMNS}
        empty={empty}
        onOpen={(row) => go('history', row.txid)}
      />
      {txid && <PaymentDialog key={txid} wallet={wallet.name} txid={txid} onClose={() => go('history')} />}
    </>
  )
}

export function History({ txid }: { txid?: string }): ReactNode {
  const { current } = useWallets()
  return (
    <Page title="History" lead={current && plural(current.transactionCount, 'transaction')} fills>
      <WithWallet>{(wallet) => <Payments wallet={wallet} txid={txid} />}</WithWallet>
    </Page>
  )
}

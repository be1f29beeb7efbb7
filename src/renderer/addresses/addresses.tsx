import { BookUser } from 'lucide-react'
import { useState, type ReactNode } from 'react'
import type { AddressRow } from '../../shared/contract/wallet-types.ts'
import { Amount } from '../common/amount.tsx'
import { LinkButton } from '../common/button.tsx'
import { Dialog } from '../common/dialog.tsx'
import { FilterField, OneOf } from '../common/fields.tsx'
import { plural, shorten } from '../common/format.ts'
import { useSettled } from '../common/hooks.ts'
import { Page } from '../common/layout.tsx'
import { Badge, Notice } from '../common/notice.tsx'
import { href } from '../common/route.ts'
import { Empty } from '../common/states.tsx'
import type { Column } from '../common/table.tsx'
import { useCall } from '../engine/queries.ts'
import { AddressCard } from '../receive/receive.tsx'
import { WithWallet } from '../wallet/current.tsx'
import { LabelButton, LabelDialog, type Labelled } from '../wallet/label.tsx'
import { PagedTable } from '../wallet/paged-table.tsx'

const KINDS = [
  { value: 'all', title: 'All' },
  { value: 'receive', title: 'Receiving' },
  { value: 'change', title: 'Change' }
] as const

function AddressDialog({
  wallet,
  opened,
  onClose
}: {
  wallet: string
  opened: AddressRow
  onClose(): void
}): ReactNode {
  const { rows = [] } = useCall('wallet.addresses', { wallet, filter: opened.address }).data ?? {}
  const row = rows.find(({ address }) => address === opened.address) ?? opened
  return (
    <Dialog wide title={row.isChange ? 'Change address' : 'Address'} onClose={onClose}>
      <AddressCard wallet={wallet} row={row} />
      {row.uses > 0 && (
        <Notice tone="warn">
          It has received <Amount value={row.received} /> in {plural(row.uses, 'payment')}. Using an address again lets
          others link your payments.
        </Notice>
      )}
    </Dialog>
  )
}

function AddressList({ wallet }: { wallet: string }): ReactNode {
  const [text, setText] = useState('')
  const [show, setShow] = useState<'all' | 'receive' | 'change'>('all')
  const [opened, open] = useState<AddressRow>()
  const [labelling, setLabelling] = useState<Labelled>()
  const filter = useSettled(text.trim())
  const columns: Column<AddressRow>[] = [
    {
      title: 'Address',
      width: 'minmax(190px, 2fr)',
      cell: (row) => (
        <button type="button" className="link" onClick={() => open(row)}>
          <span className="clip mono">{shorten(row.address, 11)}</span>
          <span className="clip muted small">
            {[row.path ?? 'Imported', row.isChange && 'change'].filter(Boolean).join(' · ')}
          </span>
        </button>
      )
    },
    {
      title: 'Label',
      width: 'minmax(110px, 2fr)',
      cell: ({ address, label }) => (
        <LabelButton label={label} onClick={() => setLabelling({ wallet, type: 'addr', ref: address, label })} />
      )
    },
    {
      title: 'Use',
      width: 'minmax(100px, 1fr)',
      cell: ({ uses }) => (
        <Badge tone={uses === 0 ? 'good' : uses === 1 ? 'plain' : 'warn'}>
          {uses === 0 ? 'Unused' : plural(uses, 'payment')}
        </Badge>
      )
    },
    {
      title: 'Holds',
      width: 'minmax(134px, 1fr)',
      right: true,
      cell: ({ balance }) => (balance > 0 ? <Amount value={balance} /> : '–')
    }
  ]
  const empty = (
    <Empty
      icon={BookUser}
      title="No addresses here yet"
      actions={<LinkButton href={href('receive')}>Get an address</LinkButton>}
    >
      An address is listed once you have given it out, or it has been paid.
    </Empty>
  )
  return (
    <>
      <div className="row">
        <FilterField label="Filter by address or label" value={text} onChange={setText} />
        <OneOf label="Show" hideLabel value={show} options={KINDS} onChange={setShow} />
      </div>
      <PagedTable
        call="wallet.addresses"
        params={{ wallet, filter, show }}
        label="Addresses"
        columns={columns}
        empty={empty}
        onOpen={open}
      />
      {opened && <AddressDialog wallet={wallet} opened={opened} onClose={() => open(undefined)} />}
      {labelling && <LabelDialog of={labelling} onClose={() => setLabelling(undefined)} />}
    </>
  )
}

export function Addresses(): ReactNode {
  return (
    <Page title="Addresses" lead="Those that you have given out or used" fills>
      <WithWallet>{({ name }) => <AddressList wallet={name} />}</WithWallet>
    </Page>
  )
}

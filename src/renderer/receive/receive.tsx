import { HandCoins, ListX, RefreshCw } from 'lucide-react'
import { useState, type ReactNode } from 'react'
import { parseAmount } from '../../shared/amount.ts'
import type { AddressRow, WalletInfo } from '../../shared/contract/wallet-types.ts'
import { COIN } from '../../shared/money.ts'
import { formatPaymentUri } from '../../shared/payment-uri.ts'
import { Amount, AmountField } from '../common/amount.tsx'
import { Button, CopyButton, LinkButton } from '../common/button.tsx'
import { Select } from '../common/fields.tsx'
import { useAction } from '../common/hooks.ts'
import { Card, Facts, Page } from '../common/layout.tsx'
import { Notice, Problem } from '../common/notice.tsx'
import { QrCode } from '../common/qr-code.tsx'
import { href } from '../common/route.ts'
import { Empty, Loaded } from '../common/states.tsx'
import { useNode, useSettings } from '../engine/context.ts'
import { client } from '../engine/platform.ts'
import { refresh, useCall } from '../engine/queries.ts'
import { Address, ADDRESS_TYPES } from '../wallet/address.tsx'
import { WithWallet } from '../wallet/current.tsx'
import { LabelButton, LabelDialog, type Labelled } from '../wallet/label.tsx'

const PRACTICE_AMOUNT = COIN / 2

interface AddressCardProps {
  wallet: string
  row: AddressRow
  amount?: number
  children?: ReactNode
}

export function AddressCard({ wallet, row, amount, children }: AddressCardProps): ReactNode {
  const { address, label } = row
  const [labelling, setLabelling] = useState<Labelled>()
  const link = formatPaymentUri({ address, amount })
  return (
    <div className="receive">
      <QrCode text={link} label="QR code of the address" />
      <div className="stack grow">
        <div role="group" aria-label="Address">
          <Address text={address} />
        </div>
        <Facts
          of={{
            Label: (
              <LabelButton label={label} onClick={() => setLabelling({ wallet, type: 'addr', ref: address, label })} />
            ),
            Path: row.path && <span className="mono">{row.path}</span>,
            'Asks for': amount && <Amount value={amount} always />
          }}
        />
        <div className="row wrap">
          <CopyButton wide text={address} label="Copy address" />
          {amount !== undefined && <CopyButton wide text={link} label="Copy link" />}
          {children}
        </div>
      </div>
      {labelling && <LabelDialog of={labelling} onClose={() => setLabelling(undefined)} />}
    </div>
  )
}

function PracticePayer({ address, amount }: { address: string; amount: number }): ReactNode {
  const pay = useAction(() => client.call('practice.pay', { address, amount }))
  const button = (
    <Button kind="primary" icon={HandCoins} busy={pay.busy} onClick={() => pay.run()}>
      Pay me
    </Button>
  )
  return (
    <>
      <Notice action={button}>
        The practice node can pay <Amount value={amount} always /> to this address. Then “Mine a block” confirms it.
      </Notice>
      <Problem error={pay.error} />
    </>
  )
}

function Request({ wallet: { name: wallet, addressTypes } }: { wallet: WalletInfo }): ReactNode {
  const { network, mode } = useNode()
  const { unit } = useSettings()
  const [type, setType] = useState(addressTypes[0])
  const [amountText, setAmountText] = useState('')
  const parsed = parseAmount(amountText, unit)
  const amount = (parsed.ok && parsed.satoshis) || undefined
  const query = useCall('wallet.receiveAddress', { wallet, type })
  const renew = useAction(() =>
    client.call('wallet.newAddress', { wallet, type }).then(() => refresh('wallet.receiveAddress'))
  )
  return (
    <>
      <Card>
        <Loaded query={query}>
          {(row) => (
            <AddressCard wallet={wallet} row={row} amount={amount}>
              <Button icon={RefreshCw} busy={renew.busy} onClick={() => renew.run()}>
                New address
              </Button>
            </AddressCard>
          )}
        </Loaded>
        <Problem error={renew.error} />
      </Card>
      {query.data?.warning && <Notice tone="warn">{query.data.warning.message}</Notice>}
      {network === 'practice' && query.data && (
        <PracticePayer address={query.data.address} amount={amount ?? PRACTICE_AMOUNT} />
      )}
      <Card>
        <div className="columns pair">
          <AmountField label="Amount to ask for" placeholder="Optional" value={amountText} onChange={setAmountText} />
          <Select
            label="Address type"
            value={type}
            options={addressTypes.map((value) => ({ value, title: ADDRESS_TYPES[value] }))}
            onChange={setType}
          />
        </div>
      </Card>
      {mode === 'light' && <Notice>In light mode a payment appears once it is in a block, and not before.</Notice>}
    </>
  )
}

export function Receive(): ReactNode {
  const fixed = (
    <Empty
      icon={ListX}
      title="This wallet makes no new addresses"
      actions={<LinkButton href={href('addresses')}>Show its addresses</LinkButton>}
    >
      It holds only the keys or addresses that were imported.
    </Empty>
  )
  return (
    <Page title="Receive" narrow lead="Give each payer a new address, so that none can see your other payments.">
      <WithWallet>{(wallet) => (wallet.addressTypes.length > 0 ? <Request wallet={wallet} /> : fixed)}</WithWallet>
    </Page>
  )
}

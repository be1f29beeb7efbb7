import { ArrowUpRight, Coins as CoinsIcon, Snowflake } from 'lucide-react'
import { useState, type ReactNode } from 'react'
import type { CoinRow } from '../../shared/contract/wallet-types.ts'
import { Amount } from '../common/amount.tsx'
import { Button, IconButton } from '../common/button.tsx'
import { FilterField } from '../common/fields.tsx'
import { plural, shorten } from '../common/format.ts'
import { useSettled } from '../common/hooks.ts'
import { Page } from '../common/layout.tsx'
import { Badge, Notice } from '../common/notice.tsx'
import { href } from '../common/route.ts'
import { Empty } from '../common/states.tsx'
import type { Column } from '../common/table.tsx'
import { toastFailure } from '../common/toast.tsx'
import { client } from '../engine/platform.ts'
import { startPayment } from '../send/start-payment.ts'
import { WithWallet } from '../wallet/current.tsx'
import { LabelButton, LabelDialog, type Labelled } from '../wallet/label.tsx'
import { PagedTable } from '../wallet/paged-table.tsx'

const idOf = ({ txid, vout }: CoinRow): string => `${txid}:${vout}`
const nameOf = ({ txid, vout }: CoinRow): string => `${shorten(txid, 6)}:${vout}`

function CoinState({ coin }: { coin: CoinRow }): ReactNode {
  if (coin.frozen) return <Badge tone="info">Frozen</Badge>
  if (coin.immature) return <Badge tone="warn">Maturing</Badge>
  return coin.confirmations > 0 ? <Badge tone="good">Confirmed</Badge> : <Badge tone="warn">Pending</Badge>
}

function CoinList({ wallet }: { wallet: string }): ReactNode {
  const [text, setText] = useState('')
  const [chosen, setChosen] = useState<CoinRow[]>([])
  const [labelling, setLabelling] = useState<Labelled>()
  const filter = useSettled(text.trim())
  const without = (coin: CoinRow): CoinRow[] => chosen.filter((other) => idOf(other) !== idOf(coin))

  function toggleFrozen(coin: CoinRow): void {
    setChosen(without(coin))
    client
      .call('wallet.freeze', { wallet, coins: [{ txid: coin.txid, vout: coin.vout }], frozen: !coin.frozen })
      .catch(toastFailure)
  }
  const columns: Column<CoinRow>[] = [
    {
      title: 'Choose',
      untitled: true,
      width: '16px',
      cell: (coin) => (
        <input
          type="checkbox"
          aria-label={`Choose ${nameOf(coin)}`}
          disabled={coin.frozen || coin.immature}
          checked={without(coin).length < chosen.length}
          onChange={({ target }) => setChosen(target.checked ? [...chosen, coin] : without(coin))}
        />
      )
    },
    {
      title: 'Coin',
      width: 'minmax(150px, 2fr)',
      cell: (coin) => (
        <a className="plain" href={href('history', coin.txid)}>
          <span className="clip mono">{nameOf(coin)}</span>
          <span className="clip muted small">{coin.isChange ? 'Change' : shorten(coin.address ?? '')}</span>
        </a>
      )
    },
    {
      title: 'Label',
      width: 'minmax(104px, 2fr)',
      cell: (coin) => (
        <LabelButton
          label={coin.label}
          onClick={() => setLabelling({ wallet, type: 'output', ref: idOf(coin), label: coin.label })}
        />
      )
    },
    { title: 'State', width: 'minmax(80px, 1fr)', cell: (coin) => <CoinState coin={coin} /> },
    { title: 'Amount', width: 'minmax(134px, 1fr)', right: true, cell: ({ value }) => <Amount value={value} /> },
    {
      title: 'Freeze',
      untitled: true,
      width: '30px',
      cell: (coin) => (
        <IconButton
          icon={Snowflake}
          label={`Freeze ${nameOf(coin)}`}
          aria-pressed={coin.frozen}
          onClick={() => toggleFrozen(coin)}
        />
      )
    }
  ]
  const empty = (
    <Empty icon={CoinsIcon} title="No coins yet">
      Each payment that you receive becomes a coin, which is later spent whole.
    </Empty>
  )
  const spend = (
    <Button kind="primary" icon={ArrowUpRight} onClick={() => startPayment({ coins: chosen })}>
      Send from these
    </Button>
  )
  return (
    <>
      <div className="row">
        <FilterField label="Filter by label, address or id" value={text} onChange={setText} />
      </div>
      <PagedTable call="wallet.coins" params={{ wallet, filter }} label="Coins" columns={columns} empty={empty} />
      {chosen.length > 0 && (
        <Notice action={spend}>
          {plural(chosen.length, 'coin')} chosen: <Amount value={chosen.reduce((sum, { value }) => sum + value, 0)} />
        </Notice>
      )}
      {labelling && <LabelDialog of={labelling} onClose={() => setLabelling(undefined)} />}
    </>
  )
}

export function Coins(): ReactNode {
  return (
    <Page title="Coins" lead="Choose which coins a payment spends, or freeze one so that none does." fills>
      <WithWallet>{({ name }) => <CoinList wallet={name} />}</WithWallet>
    </Page>
  )
}

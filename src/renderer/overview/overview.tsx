import './overview.css'
import { ArrowDownLeft, ArrowUpRight, Inbox } from 'lucide-react'
import type { ReactNode } from 'react'
import type { WalletInfo } from '../../shared/contract/wallet-types.ts'
import { BlockStrip } from '../chain/block-strip.tsx'
import { Amount, useAmountText } from '../common/amount.tsx'
import { LinkButton } from '../common/button.tsx'
import { Chart } from '../common/chart.tsx'
import { formatAge, formatClock, formatDate } from '../common/format.ts'
import { useNow } from '../common/hooks.ts'
import { Card, Page } from '../common/layout.tsx'
import { LIGHT_TRUST } from '../common/node-wording.ts'
import { Badge, Notice } from '../common/notice.tsx'
import { href } from '../common/route.ts'
import { Empty, Loaded } from '../common/states.tsx'
import { useNode, useSettings } from '../engine/context.ts'
import { useCall } from '../engine/queries.ts'
import { HistoryAmount, HistoryIcon, HistoryStatus, titleOf } from '../history/history-parts.tsx'
import { NoWallet, useWallets } from '../wallet/current.tsx'
import { WalletNotices } from '../wallet/notices.tsx'
import { SyncCard } from './sync-card.tsx'

const RECENT_ROWS = 5
const DAY = 86_400

function BalanceChart({ wallet }: { wallet: string }): ReactNode {
  const points = useCall('wallet.balanceHistory', { wallet }).data ?? []
  const amountText = useAmountText()
  const { hideAmounts } = useSettings()
  const now = Math.floor(useNow())
  const [first, last] = [points[0], points.at(-1)]
  if (!first || !last || hideAmounts) return null
  // It starts from nothing and runs until now, so that even one payment draws a line.
  const end = Math.max(now, last.time)
  const margin = Math.max(30, Math.round((end - first.time) / 25))
  const line = [{ time: first.time - margin, balance: 0 }, ...points, { time: end + margin, balance: last.balance }]
  return (
    <Chart
      label="Balance over time"
      shape="steps"
      height={132}
      x={line.map(({ time }) => time)}
      series={[{ values: line.map(({ balance }) => balance) }]}
      formatX={end - first.time > DAY ? formatDate : formatClock}
      formatY={amountText}
    />
  )
}

function Balance({ wallet }: { wallet: WalletInfo }): ReactNode {
  const { confirmed, pending, immature } = wallet.balance
  const parts = Object.entries({ Confirmed: confirmed, Pending: pending, Maturing: immature })
  return (
    <section className="card balance" aria-label="Balance">
      <div className="row wrap">
        <div className="grow">
          <h2 className="row muted">
            Balance
            {wallet.watchOnly && <Badge>Watch-only</Badge>}
            {wallet.multisig && <Badge>{`${wallet.multisig.threshold} of ${wallet.multisig.keys} multisig`}</Badge>}
          </h2>
          <div className="total">
            <Amount value={confirmed + pending + immature} />
          </div>
        </div>
        <LinkButton href={href('receive')} icon={ArrowDownLeft}>
          Receive
        </LinkButton>
        <LinkButton href={href('send')} icon={ArrowUpRight} kind="primary">
          Send
        </LinkButton>
      </div>
      {pending + immature > 0 && (
        <ul className="parts">
          {parts
            .filter(([name, value]) => value > 0 || name === 'Confirmed')
            .map(([name, value]) => (
              <li key={name}>
                <span className="muted">{name}</span> <Amount value={value} />
              </li>
            ))}
        </ul>
      )}
      <BalanceChart wallet={wallet.name} />
    </section>
  )
}

function RecentActivity({ wallet }: { wallet: string }): ReactNode {
  const now = useNow()
  return (
    <Card title="Recent activity" aside={<a href={href('history')}>All history</a>}>
      <Loaded query={useCall('wallet.history', { wallet, limit: RECENT_ROWS })}>
        {({ rows }) =>
          rows.length === 0 ? (
            <Empty icon={Inbox} title="No payments yet">
              Give someone an address from Receive, and their payment will appear here.
            </Empty>
          ) : (
            <ul className="lines">
              {rows.map((row) => (
                <li key={row.txid}>
                  <HistoryIcon row={row} />
                  <a className="grow plain" href={href('history', row.txid)}>
                    <span className="clip">{titleOf(row)}</span>
                    <span className="muted small">{formatAge(row.time, now)}</span>
                  </a>
                  <HistoryStatus row={row} />
                  <span className="sum">
                    <HistoryAmount row={row} />
                  </span>
                </li>
              ))}
            </ul>
          )
        }
      </Loaded>
    </Card>
  )
}

export function Overview(): ReactNode {
  const { mode, network } = useNode()
  const { list, current } = useWallets()
  return (
    <Page
      title="Overview"
      lead={network === 'practice' && 'This is Practice: the coins have no value, and nothing leaves this computer.'}
    >
      {list.data?.broken.map(({ name, problem }) => (
        <Notice key={name} tone="bad">
          The wallet “{name}” could not be opened, and was left as it is. {problem}
        </Notice>
      ))}
      {current && <WalletNotices wallet={current} />}
      {current ? (
        <Balance wallet={current} />
      ) : (
        <Card>
          <Loaded query={list}>{() => <NoWallet />}</Loaded>
        </Card>
      )}
      <SyncCard />
      <BlockStrip />
      {current && <RecentActivity wallet={current.name} />}
      {mode === 'light' && (
        <Notice action={<LinkButton href={href('settings', 'node')}>Change mode</LinkButton>}>{LIGHT_TRUST}</Notice>
      )}
    </Page>
  )
}

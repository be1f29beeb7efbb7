import { Feather, Hourglass } from 'lucide-react'
import type { ReactNode } from 'react'
import type { MempoolSummary } from '../../shared/contract/mempool.ts'
import { Amount } from '../common/amount.tsx'
import { LinkButton } from '../common/button.tsx'
import { Chart } from '../common/chart.tsx'
import { formatBytes, formatClock, formatCount, formatFeeRate, formatTarget, shorten } from '../common/format.ts'
import { Card, Figures, Page } from '../common/layout.tsx'
import { go, href } from '../common/route.ts'
import { Empty, Loaded } from '../common/states.tsx'
import { Table, type Column } from '../common/table.tsx'
import { useNode } from '../engine/context.ts'
import { useCall } from '../engine/queries.ts'

const COLUMNS: Column<MempoolSummary['recent'][number]>[] = [
  {
    title: 'Transaction',
    width: '1.4fr',
    cell: ({ txid }) => (
      <a className="mono" href={href('tx', txid)}>
        {shorten(txid)}
      </a>
    )
  },
  { title: 'Arrived', width: '0.8fr', cell: ({ time }) => formatClock(time) },
  { title: 'Size', width: '0.8fr', right: true, cell: ({ vsize }) => `${formatCount(vsize)} vB` },
  { title: 'Fee rate', width: '1fr', right: true, cell: ({ fee, vsize }) => formatFeeRate(fee / vsize) },
  { title: 'Fee', width: '1.1fr', right: true, cell: ({ fee }) => <Amount value={fee} /> }
]

function Estimates({ estimates }: Pick<MempoolSummary, 'estimates'>): ReactNode {
  const known = estimates.flatMap(({ blocks, feeRate }) =>
    feeRate === undefined ? [] : [[formatTarget(blocks), formatFeeRate(feeRate)]]
  )
  return (
    <Card title="Fee estimates">
      {known.length > 0 ? (
        <Figures of={Object.fromEntries(known)} />
      ) : (
        <p className="muted">None yet: the node must first watch enough transactions confirm.</p>
      )}
    </Card>
  )
}

function Waiting({ histogram, recent }: MempoolSummary): ReactNode {
  return (
    <>
      <Card
        title="What is waiting, by fee rate in sat/vB"
        aside={<span className="muted small">Miners take the right-hand side first</span>}
      >
        <Chart
          label="Size of the waiting transactions at each fee rate"
          shape="bars"
          height={190}
          x={histogram.map((_, index) => index)}
          series={[{ values: histogram.map(({ vsize }) => vsize) }]}
          formatX={(index) => (histogram[index] ? String(histogram[index].feeRate) : '')}
          formatY={(vsize) => formatBytes(vsize).replace('B', 'vB')}
        />
      </Card>
      <h2>Latest arrivals</h2>
      <Table label="Latest arrivals" rows={recent} columns={COLUMNS} onOpen={({ txid }) => go('tx', txid)} />
    </>
  )
}

function Summary(): ReactNode {
  return (
    <Loaded query={useCall('mempool.summary', {})}>
      {(summary) => (
        <>
          <Card>
            <Figures
              of={{
                Transactions: formatCount(summary.count),
                'Their fees': <Amount value={summary.fees} />,
                Memory: `${formatBytes(summary.usedBytes)} of ${formatBytes(summary.maxBytes)}`,
                'Lowest fee accepted': formatFeeRate(summary.minFeeRate)
              }}
            />
          </Card>
          <Estimates estimates={summary.estimates} />
          {summary.count > 0 ? (
            <Waiting {...summary} />
          ) : (
            <Empty icon={Hourglass} title="Nothing is waiting">
              New transactions appear here until a miner puts them in a block. None arrive while the node is syncing.
            </Empty>
          )}
        </>
      )}
    </Loaded>
  )
}

export function MempoolScreen(): ReactNode {
  const { mode } = useNode()
  return (
    <Page title="Mempool" lead="Transactions that are waiting for a block">
      {mode === 'light' ? (
        <Empty
          icon={Feather}
          title="Light mode has no mempool"
          actions={<LinkButton href={href('settings', 'node')}>Change mode</LinkButton>}
        >
          Checking a waiting transaction takes the set of all coins, which only a full or pruned node has. So there are
          no fee estimates either: you enter a rate when you send.
        </Empty>
      ) : (
        <Summary />
      )}
    </Page>
  )
}

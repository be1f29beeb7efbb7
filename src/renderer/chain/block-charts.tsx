import { ChartColumn } from 'lucide-react'
import type { ReactNode } from 'react'
import type { BlockSummary } from '../../shared/contract/chain.ts'
import { useAmountText } from '../common/amount.tsx'
import { Chart } from '../common/chart.tsx'
import { formatCount, formatRough, MAX_BLOCK_WEIGHT } from '../common/format.ts'
import { Card } from '../common/layout.tsx'
import { Notice } from '../common/notice.tsx'
import { Empty, Loaded } from '../common/states.tsx'
import { useNode } from '../engine/context.ts'
import { useCall } from '../engine/queries.ts'

const CHARTED_BLOCKS = 72

function Charts({ blocks }: { blocks: BlockSummary[] }): ReactNode {
  const { mode } = useNode()
  const amountText = useAmountText()
  const chart = (
    title: string,
    valueOf: (block: BlockSummary) => number | undefined,
    formatY: (value: number) => string
  ): ReactNode => (
    <Card title={title}>
      <Chart
        label={title}
        shape="bars"
        height={150}
        x={blocks.map(({ height }) => height)}
        series={[{ values: blocks.map((block) => valueOf(block) ?? null) }]}
        formatX={formatCount}
        formatY={formatY}
      />
    </Card>
  )
  const inMinutes = blocks.some(({ interval = 0 }) => interval > 180)
  return (
    <>
      {chart(
        'Time between blocks',
        ({ interval }) => interval && interval / (inMinutes ? 60 : 1),
        (value) => `${formatRough(value)} ${inMinutes ? 'min' : 's'}`
      )}
      {blocks.some(({ stats }) => stats) ? (
        <>
          {chart(
            'How full each block is',
            ({ stats }) => stats && (100 * stats.weight) / MAX_BLOCK_WEIGHT,
            (value) => `${formatRough(value)}%`
          )}
          {chart('Fees in each block', ({ stats }) => stats?.fees, amountText)}
        </>
      ) : (
        <Notice>
          {mode === 'light'
            ? 'Fullness and fees need whole blocks, which light mode does not keep.'
            : 'Fullness and fees appear once the node has caught up.'}
        </Notice>
      )}
    </>
  )
}

export function BlockCharts(): ReactNode {
  return (
    <Loaded query={useCall('chain.blocks', { count: CHARTED_BLOCKS })}>
      {(blocks) => {
        // A genesis block can be years older than its child, which would flatten every other bar.
        const charted = blocks.filter(({ height }) => height > 1).reverse()
        return charted.length > 0 ? (
          <Charts blocks={charted} />
        ) : (
          <Empty icon={ChartColumn} title="Too few blocks to chart yet" />
        )
      }}
    </Loaded>
  )
}

import { ChevronLeft, ChevronRight } from 'lucide-react'
import { useState, type ReactNode } from 'react'
import type { BlockSummary } from '../../shared/contract/chain.ts'
import { Amount } from '../common/amount.tsx'
import { Button } from '../common/button.tsx'
import { formatBytes, formatCount, formatTime } from '../common/format.ts'
import { go, href } from '../common/route.ts'
import { Loaded } from '../common/states.tsx'
import { Table, type Column } from '../common/table.tsx'
import { useCall } from '../engine/queries.ts'
import { BlockStrip } from './block-strip.tsx'

const PAGE = 24

export const BLOCK_COLUMNS: Column<BlockSummary>[] = [
  {
    title: 'Height',
    width: '76px',
    cell: ({ hash, height }) => <a href={href('block', hash)}>{formatCount(height)}</a>
  },
  {
    title: 'Hash',
    width: 'minmax(90px, 1fr)',
    cell: ({ hash }) => <span className="mono muted">…{hash.slice(-10)}</span>
  },
  { title: 'Time', width: 'minmax(160px, 1.4fr)', cell: ({ time }) => formatTime(time) },
  {
    title: 'Txs',
    width: 'minmax(48px, 0.5fr)',
    right: true,
    cell: ({ txCount }) => (txCount ? formatCount(txCount) : '–')
  },
  { title: 'Size', width: 'minmax(64px, 0.7fr)', right: true, cell: ({ size }) => (size ? formatBytes(size) : '–') },
  {
    title: 'Fees',
    width: 'minmax(116px, 1fr)',
    right: true,
    cell: ({ stats }) => (stats?.fees === undefined ? '–' : <Amount value={stats.fees} />)
  }
]

export function BlockList(): ReactNode {
  const [top, setTop] = useState<number>()
  const height = useCall('chain.status', {}).data?.height ?? 0
  const first = top ?? height
  return (
    <>
      <BlockStrip />
      <Loaded query={useCall('chain.blocks', { top, count: PAGE }, { keepPrevious: true })}>
        {(blocks) => (
          <Table
            key={top}
            label="Blocks"
            rows={blocks}
            columns={BLOCK_COLUMNS}
            onOpen={({ hash }) => go('block', hash)}
          />
        )}
      </Loaded>
      <div className="row end">
        <Button
          icon={ChevronLeft}
          disabled={top === undefined}
          onClick={() => setTop(first + PAGE < height ? first + PAGE : undefined)}
        >
          Newer
        </Button>
        <Button icon={ChevronRight} disabled={first < PAGE} onClick={() => setTop(first - PAGE)}>
          Older
        </Button>
      </div>
    </>
  )
}

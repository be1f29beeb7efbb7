import './chain.css'
import type { ReactNode } from 'react'
import type { BlockSummary } from '../../shared/contract/chain.ts'
import { formatAge, formatBytes, formatCount, formatFeeRate, MAX_BLOCK_WEIGHT, plural } from '../common/format.ts'
import { useNow } from '../common/hooks.ts'
import { href } from '../common/route.ts'
import { Loaded } from '../common/states.tsx'
import { useNode } from '../engine/context.ts'
import { useCall } from '../engine/queries.ts'

const SHOWN_BLOCKS = 9

const roughRate = (rate: number): string => `~${formatFeeRate(Number(rate.toPrecision(2)))}`

interface TileProps {
  to: string
  title: string
  lines: (string | false)[]
  weight?: number
  projected?: boolean
}

/** The water line shows how full the block is. */
function Tile({ to, title, lines, weight = 0, projected }: TileProps): ReactNode {
  return (
    <li className={projected ? 'projected' : undefined}>
      <a href={to} style={{ ['--full' as string]: `${(100 * weight) / MAX_BLOCK_WEIGHT}%` }}>
        <b>{title}</b>
        {lines.map((line, index) => line && <span key={index}>{line}</span>)}
      </a>
    </li>
  )
}

function NextBlock(): ReactNode {
  const next = useCall('mempool.summary', {}).data?.nextBlock
  const lines = next ? [roughRate(next.medianFeeRate), plural(next.txCount, 'tx', 'txs')] : ['Nothing waiting']
  return (
    <Tile projected to={href('mempool')} title="Next block" lines={[...lines, 'projected']} weight={next?.weight} />
  )
}

function MinedBlock({ block, now }: { block: BlockSummary; now: number }): ReactNode {
  const { hash, height, time, txCount, size, stats } = block
  const rate = stats?.medianFeeRate
  const lines = [
    rate !== undefined ? roughRate(rate) : size ? formatBytes(size) : `…${hash.slice(-8)}`,
    txCount !== undefined && plural(txCount, 'tx', 'txs'),
    formatAge(time, now)
  ]
  return <Tile to={href('block', hash)} title={formatCount(height)} lines={lines} weight={stats?.weight} />
}

export function BlockStrip(): ReactNode {
  const { mode } = useNode()
  const now = useNow()
  return (
    <Loaded query={useCall('chain.blocks', { count: SHOWN_BLOCKS })}>
      {(blocks) => (
        <ol className="strip" aria-label="Latest blocks">
          {mode !== 'light' && <NextBlock />}
          {blocks.map((block, index) => (
            <MinedBlock key={index} block={block} now={now} />
          ))}
        </ol>
      )}
    </Loaded>
  )
}

import type { ReactNode } from 'react'
import type { ChainTip } from '../../shared/contract/chain.ts'
import { formatCount, plural, shorten } from '../common/format.ts'
import { Card } from '../common/layout.tsx'
import { Badge, type Tone } from '../common/notice.tsx'
import { href } from '../common/route.ts'
import { Loaded } from '../common/states.tsx'
import { Table, type Column } from '../common/table.tsx'
import { useCall } from '../engine/queries.ts'

const DRAWN_TIPS = 7
const LANE = 38
const MARGIN = 44
const WIDTH = 620

const STATUSES: Record<string, { title: string; tone: Tone }> = {
  active: { title: 'Best chain', tone: 'info' },
  'valid-fork': { title: 'Valid, but beaten', tone: 'warn' },
  'valid-headers': { title: 'Stored, not checked', tone: 'plain' },
  'headers-only': { title: 'Headers only', tone: 'plain' },
  invalid: { title: 'Invalid', tone: 'bad' }
}
const statusOf = ({ status }: ChainTip): { title: string; tone: Tone } =>
  STATUSES[status] ?? { title: status, tone: 'plain' }
const forkHeight = ({ height, branchLength }: ChainTip): number => height - branchLength

const COLUMNS: Column<ChainTip>[] = [
  {
    title: 'Tip',
    width: '1.3fr',
    cell: ({ hash }) => (
      <a className="mono" href={href('block', hash)}>
        {shorten(hash)}
      </a>
    )
  },
  { title: 'Height', width: '0.7fr', cell: ({ height }) => formatCount(height) },
  {
    title: 'Branch',
    width: '1.4fr',
    cell: (tip) =>
      tip.branchLength ? `${plural(tip.branchLength, 'block')} from ${formatCount(forkHeight(tip))}` : '–'
  },
  {
    title: 'State',
    width: 'minmax(160px, 1fr)',
    cell: (tip) => <Badge tone={statusOf(tip).tone}>{statusOf(tip).title}</Badge>
  }
]

/** Only the heights where something happens get a column, so forks that lie years apart still fit. */
function Tree({ active, rivals }: { active: ChainTip; rivals: ChainTip[] }): ReactNode {
  const heights = [...new Set([active.height, ...rivals.flatMap((tip) => [forkHeight(tip), tip.height])])].sort(
    (a, b) => a - b
  )
  const step = (WIDTH - 2 * MARGIN) / heights.length
  const xOf = (height: number): number => MARGIN + step * (heights.indexOf(height) + 0.7)
  const top = 34
  return (
    <svg
      className="tree"
      role="img"
      aria-label={`The best chain and ${plural(rivals.length, 'competing tip')}`}
      width={WIDTH}
      viewBox={`0 0 ${WIDTH} ${top + rivals.length * LANE + 26}`}
    >
      {rivals.map((tip, lane) => {
        const [from, to, y] = [xOf(forkHeight(tip)), xOf(tip.height), top + (lane + 1) * LANE]
        return (
          <g key={tip.hash} className={`tone-${statusOf(tip).tone}`}>
            <path d={`M${from} ${top}V${y - 18}q0 18 18 18H${to}`} />
            <circle className="tip" cx={to} cy={y} r={6} />
            <text x={to + 12} y={y + 4}>
              {formatCount(tip.height)}
            </text>
          </g>
        )
      })}
      <g className="tone-info">
        <path d={`M0 ${top}H${MARGIN}`} strokeDasharray="3 5" />
        <path d={`M${MARGIN} ${top}H${xOf(active.height)}`} />
        {[...new Set([...rivals.map(forkHeight), active.height])].map((height) => (
          <g key={height}>
            <circle className={height === active.height ? 'tip' : undefined} cx={xOf(height)} cy={top} r={6} />
            <text x={xOf(height)} y={top - 14} textAnchor="middle">
              {formatCount(height)}
            </text>
          </g>
        ))}
      </g>
    </svg>
  )
}

export function Tips(): ReactNode {
  return (
    <Loaded query={useCall('chain.tips', {})}>
      {(tips) => {
        const active = tips.find(({ status }) => status === 'active')!
        const rivals = tips.filter((tip) => tip !== active).sort((a, b) => forkHeight(b) - forkHeight(a))
        return (
          <>
            <Card title={rivals.length > 0 ? plural(rivals.length, 'competing tip') : 'No competing tips'}>
              <p className="muted">
                When miners find blocks at the same moment, the chain forks. The valid branch with the most work wins.
              </p>
              <Tree active={active} rivals={rivals.slice(0, DRAWN_TIPS)} />
            </Card>
            <Table label="Tips" rows={[active, ...rivals]} columns={COLUMNS} maxHeight={360} />
          </>
        )
      }}
    </Loaded>
  )
}

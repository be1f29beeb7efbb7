import { Pause, Play } from 'lucide-react'
import type { ReactNode } from 'react'
import type { ChainStatus } from '../../shared/contract/chain.ts'
import { Button } from '../common/button.tsx'
import { formatBytes, formatCount, formatDate, formatDuration, formatPercent, formatRough } from '../common/format.ts'
import { Card, Figures } from '../common/layout.tsx'
import { Notice, type Tone } from '../common/notice.tsx'
import { href } from '../common/route.ts'
import { toastFailure } from '../common/toast.tsx'
import { useNode } from '../engine/context.ts'
import { client } from '../engine/platform.ts'
import { useCall } from '../engine/queries.ts'

/** One block behind is only a new block on its way. */
export function isSyncing({ isInitialSync, height, headers }: ChainStatus): boolean {
  return isInitialSync || height < headers - 1
}

export function describeSync(status: ChainStatus): { title: string; tone: Tone } {
  if (status.fault) return { title: 'Stopped', tone: 'bad' }
  const isWarned = (code: string): boolean => status.warnings.some((each) => each.code === code && each.bearsOnPaying)
  if (isWarned('refused-chain')) return { title: 'Chain refused', tone: 'bad' }
  if (isWarned('network-off')) return { title: 'Network off', tone: 'warn' }
  if (status.isPaused) return { title: 'Sync paused', tone: 'warn' }
  if (isWarned('clock')) return { title: 'Wrong clock', tone: 'warn' }
  if (status.peers === 0) return { title: 'No peers', tone: 'warn' }
  if (isSyncing(status)) return { title: `Syncing, ${formatPercent(status.progress)}`, tone: 'info' }
  if (status.isStale || isWarned('old-tip')) return { title: 'No recent block', tone: 'warn' }
  return { title: 'Up to date', tone: 'good' }
}

export function SyncCard(): ReactNode {
  const { mode } = useNode()
  const status = useCall('chain.status', {}).data
  if (!status) return null
  const quiet = status.isStale && !status.isPaused && status.warnings.length === 0 && (
    <Notice tone="warn">
      No block has come for a while. That can be chance, but until one does, recent payments may not show as confirmed.
      If it lasts for hours, check your connection and <a href={href('peers')}>your peers</a>.
    </Notice>
  )
  if (!isSyncing(status) && !status.isPaused) return quiet
  const { isPaused, secondsLeft, blocksPerSecond } = status
  const toggle = (
    <Button
      icon={isPaused ? Play : Pause}
      onClick={() => client.call('chain.pause', { paused: !isPaused }).catch(toastFailure)}
    >
      {isPaused ? 'Resume' : 'Pause'}
    </Button>
  )
  return (
    <Card title={describeSync(status).title} aside={toggle}>
      <progress aria-label="Sync progress" value={status.progress} />
      <Figures
        of={{
          [mode === 'light' ? 'Headers' : 'Blocks']:
            formatCount(status.height) + (status.headers > status.height ? ` of ${formatCount(status.headers)}` : ''),
          Reached: formatDate(status.time),
          Rate: (
            <>
              {formatRough(blocksPerSecond)} blocks/s
              <span className="clip muted small">{formatBytes(status.bytesPerSecond)}/s</span>
            </>
          ),
          'Time left': secondsLeft === undefined || isPaused ? 'Not known yet' : `About ${formatDuration(secondsLeft)}`
        }}
      />
      {status.peers > 0 && quiet}
      {status.peers === 0 && blocksPerSecond === 0 && !isPaused && status.warnings.length === 0 && (
        <p className="muted small">
          Bowline needs a peer to get blocks from. If none connects, check your connection or{' '}
          <a href={href('peers')}>add one</a>. {status.connectionProblem}
        </p>
      )}
    </Card>
  )
}

import { useState, type ReactNode } from 'react'
import type { Task } from '../../shared/contract/app.ts'
import { Button } from '../common/button.tsx'
import { formatCount, formatPercent } from '../common/format.ts'
import { Notice } from '../common/notice.tsx'
import { toastFailure } from '../common/toast.tsx'
import { client } from '../engine/platform.ts'
import { useCall } from '../engine/queries.ts'
import { AddPeer } from '../peers/add-peer.tsx'
import { WarningAlert } from './warning-alert.tsx'

export const TASK_NAMES: Record<Task['kind'], string> = { import: 'Importing blocks', mine: 'Mining' }

function TaskAlert({ task }: { task: Task }): ReactNode {
  const [dismissed, dismiss] = useState<Task>()
  const name = TASK_NAMES[task.kind]
  if (task.status === 'failed' && task !== dismissed)
    return (
      <Notice tone="bad" action={<Button onClick={() => dismiss(task)}>Dismiss</Button>}>
        {name} failed. {task.error?.message}
      </Notice>
    )
  if (task.status !== 'running') return null
  return (
    <Notice action={<Button onClick={() => client.call('app.cancelTask').catch(toastFailure)}>Stop</Button>}>
      <div className="stack tight">
        {name}: {formatPercent(task.progress)}, at block {formatCount(task.height)}
        <progress aria-label={name} value={task.progress} />
      </div>
    </Notice>
  )
}

function AuditAlert({ height, progress }: { height: number; progress: number }): ReactNode {
  return (
    <Notice>
      <div className="stack tight">
        Block {formatCount(height)} disagrees with the stored coins, which are checked for damage before it is refused:{' '}
        {formatPercent(progress)}
        <progress aria-label="Checking the coins" value={progress} />
      </div>
    </Notice>
  )
}

/** What matters on every screen. */
export function NodeAlerts(): ReactNode {
  const { warnings, audit } = useCall('chain.status', {}).data ?? {}
  const [adding, setAdding] = useState(false)
  const task = useCall('app.task', {}).data
  return (
    <section className="alerts" aria-label="Node alerts">
      {warnings?.map((warning) => (
        <WarningAlert key={warning.code} warning={warning} onAddPeer={() => setAdding(true)} />
      ))}
      {audit && <AuditAlert {...audit} />}
      {task && <TaskAlert task={task} />}
      {adding && <AddPeer onClose={() => setAdding(false)} />}
    </section>
  )
}

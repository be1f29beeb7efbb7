import { useState, type ReactNode } from 'react'
import { CopyButton } from '../common/button.tsx'
import { FilterField, OneOf } from '../common/fields.tsx'
import { formatClock } from '../common/format.ts'
import { Loaded } from '../common/states.tsx'
import { useCall } from '../engine/queries.ts'
import { Terminal } from './terminal.tsx'

const LEVELS = [
  { value: 'all', title: 'Everything' },
  { value: 'problems', title: 'Problems' }
] as const

export function LogView(): ReactNode {
  const log = useCall('app.log', {})
  const [filter, setFilter] = useState('')
  const [show, setShow] = useState<'all' | 'problems'>('all')
  const lines = (log.data ?? []).filter(
    ({ level, text }) =>
      (show === 'all' || level === 'warn' || level === 'error') && text.toLowerCase().includes(filter.toLowerCase())
  )
  const asText = lines.map(({ time, level, text }) => `${new Date(time).toISOString()} ${level} ${text}`).join('\n')
  return (
    <>
      <div className="row">
        <FilterField label="Filter the log" value={filter} onChange={setFilter} />
        <OneOf label="Show" hideLabel value={show} options={LEVELS} onChange={setShow} />
        <CopyButton wide text={asText} label="Copy" />
      </div>
      <Loaded query={log}>
        {() => (
          <Terminal label="Log">
            {lines.length === 0 && <span className="muted">No lines to show.</span>}
            {lines.map(({ id, time, level, text }) => (
              <div key={id} className="line">
                <span className="muted">{formatClock(time / 1000)}</span>
                <span className={level}>{text}</span>
              </div>
            ))}
          </Terminal>
        )}
      </Loaded>
    </>
  )
}

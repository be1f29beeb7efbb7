import { useEffect, useRef, type ReactNode } from 'react'
import { useRoute } from '../common/route.ts'
import { Boundary } from '../common/states.tsx'
import { UnlockDialog } from '../wallet/unlock.tsx'
import { useCommands } from './commands.tsx'
import { NodeAlerts } from './node-alerts.tsx'
import { screenAt } from './screens.tsx'
import { Sidebar } from './sidebar.tsx'
import { Topbar } from './topbar.tsx'

export function Shell(): ReactNode {
  const [name = 'overview', ...rest] = useRoute()
  const path = [name, ...rest].join('/')
  const main = useRef<HTMLElement>(null)
  useCommands()
  // The keyboard continues from the new screen, unless a field of that screen has already taken it.
  useEffect(() => {
    const active = document.activeElement
    if (!main.current?.contains(active) && !active?.closest('dialog')) main.current?.focus()
  }, [path])
  const page = name === 'block' || name === 'tx' ? path : name
  useEffect(() => void main.current?.scrollTo(0, 0), [page])
  return (
    <div className="shell">
      <Sidebar current={name} />
      <div className="content">
        <Topbar />
        <NodeAlerts />
        <main ref={main} tabIndex={0}>
          <Boundary key={page}>{screenAt(name, rest)}</Boundary>
        </main>
      </div>
      <UnlockDialog />
    </div>
  )
}

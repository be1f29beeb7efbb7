import {
  ArrowDownLeft,
  ArrowUpRight,
  Blocks,
  BookUser,
  Coins,
  History,
  Hourglass,
  House,
  Network,
  Settings,
  ShieldCheck,
  Wrench,
  type LucideIcon
} from 'lucide-react'
import type { ReactNode } from 'react'
import icon from '../../../resources/icon.svg'
import { MODE_NAMES } from '../common/node-wording.ts'
import { href } from '../common/route.ts'
import { useNode } from '../engine/context.ts'
import { useCall } from '../engine/queries.ts'
import { describeSync } from '../overview/sync-card.tsx'

const GROUPS: Record<string, [screen: string, title: string, icon: LucideIcon][]> = {
  Wallet: [
    ['overview', 'Overview', House],
    ['send', 'Send', ArrowUpRight],
    ['receive', 'Receive', ArrowDownLeft],
    ['history', 'History', History],
    ['coins', 'Coins', Coins],
    ['addresses', 'Addresses', BookUser],
    ['tools', 'Tools', Wrench],
    ['safety', 'Backup and lock', ShieldCheck]
  ],
  Node: [
    ['chain', 'Chain', Blocks],
    ['mempool', 'Mempool', Hourglass],
    ['peers', 'Peers', Network],
    ['settings', 'Settings', Settings]
  ]
}

function NodeStatus(): ReactNode {
  const node = useNode()
  const status = useCall('chain.status', {}).data
  const sync = status && describeSync(status)
  return (
    <div className={`node-status tone-${sync?.tone ?? 'plain'}`}>
      <b className="clip">{sync?.title ?? 'Starting'}</b>
      <span className="clip" title={node.title}>
        {node.title}
      </span>
      <span>{MODE_NAMES[node.mode]}</span>
    </div>
  )
}

export function Sidebar({ current }: { current: string }): ReactNode {
  const section = current === 'block' || current === 'tx' ? 'chain' : current
  return (
    <aside className="sidebar">
      <div className="brand">
        <img src={icon} alt="" />
        Bowline
      </div>
      {Object.entries(GROUPS).map(([group, screens]) => (
        <nav key={group} aria-label={group}>
          <div className="group">{group}</div>
          {screens.map(([screen, title, Icon]) => (
            <a key={screen} href={href(screen)} aria-current={screen === section ? 'page' : undefined}>
              <Icon />
              {title}
            </a>
          ))}
        </nav>
      ))}
      <NodeStatus />
    </aside>
  )
}

import { ArrowDownLeft, ArrowUpRight, CircleHelp, Pickaxe, Repeat } from 'lucide-react'
import type { ReactNode } from 'react'
import type { HistoryRow } from '../../shared/contract/wallet-types.ts'
import { Amount } from '../common/amount.tsx'
import { plural } from '../common/format.ts'
import { Badge, type Tone } from '../common/notice.tsx'

const SETTLED_CONFIRMATIONS = 6

const KINDS = {
  received: { title: 'Received', icon: ArrowDownLeft, tone: 'good' },
  sent: { title: 'Sent', icon: ArrowUpRight, tone: 'info' },
  self: { title: 'Moved within the wallet', icon: Repeat, tone: 'plain' },
  mined: { title: 'Mined', icon: Pickaxe, tone: 'warn' },
  unknown: { title: 'Change or income', icon: CircleHelp, tone: 'plain' }
} as const

const STATUSES: Record<HistoryRow['status'], { title: string; tone: Tone; counts: boolean }> = {
  confirmed: { title: 'Confirmed', tone: 'good', counts: true },
  immature: { title: 'Maturing', tone: 'warn', counts: true },
  pending: { title: 'Pending', tone: 'warn', counts: true },
  replaced: { title: 'Replaced', tone: 'plain', counts: false },
  conflicted: { title: 'Conflicted', tone: 'bad', counts: false },
  dropped: { title: 'Dropped', tone: 'plain', counts: false },
  unknown: { title: 'Unknown', tone: 'warn', counts: true }
}

export const kindOf = (row: HistoryRow): string => KINDS[row.kind].title
export const titleOf = (row: HistoryRow): string => row.label || kindOf(row)

export function HistoryIcon({ row }: { row: HistoryRow }): ReactNode {
  const { icon: Icon, tone } = KINDS[row.kind]
  return (
    <span className={`direction tone-${tone}`}>
      <Icon />
    </span>
  )
}

export function HistoryStatus({ row: { status, unsent, confirmations } }: { row: HistoryRow }): ReactNode {
  if (unsent) return <Badge tone="warn">Not sent yet</Badge>
  const { title, tone } = STATUSES[status]
  const isYoung = status === 'confirmed' && confirmations < SETTLED_CONFIRMATIONS
  return <Badge tone={tone}>{isYoung ? plural(confirmations, 'confirmation') : title}</Badge>
}

/** Struck out where it is known to be no part of the balance. */
export function HistoryAmount({ row }: { row: HistoryRow }): ReactNode {
  return (
    <span className={STATUSES[row.status].counts ? undefined : 'void'}>
      <Amount value={row.amount} signed />
    </span>
  )
}

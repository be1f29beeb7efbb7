import { CircleAlert, CircleCheck, Info, TriangleAlert } from 'lucide-react'
import type { ReactNode } from 'react'

export type Tone = 'plain' | 'info' | 'good' | 'warn' | 'bad'

const ICONS = { plain: Info, info: Info, good: CircleCheck, warn: TriangleAlert, bad: CircleAlert }

export function Notice({
  tone = 'info',
  action,
  children
}: {
  tone?: Tone
  action?: ReactNode
  children: ReactNode
}): ReactNode {
  const Icon = ICONS[tone]
  return (
    <div className={`notice tone-${tone}`} role={tone === 'bad' ? 'alert' : undefined}>
      <Icon />
      <div className="grow">{children}</div>
      {action}
    </div>
  )
}

export function Problem({ error }: { error: { message: string } | null | undefined }): ReactNode {
  return error && <Notice tone="bad">{error.message}</Notice>
}

export function Badge({ tone = 'plain', children }: { tone?: Tone; children: ReactNode }): ReactNode {
  return <span className={`badge tone-${tone}`}>{children}</span>
}

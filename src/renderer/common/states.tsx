// What a screen shows in place of its content: empty, loading or failed.
import type { UseQueryResult } from '@tanstack/react-query'
import { CircleAlert, LoaderCircle, type LucideIcon } from 'lucide-react'
import { Component, type ReactNode } from 'react'
import { Button } from './button.tsx'
import type { Tone } from './notice.tsx'

interface EmptyProps {
  icon: LucideIcon
  title: string
  tone?: Tone
  actions?: ReactNode
  children?: ReactNode
}

export function Empty({ icon: Icon, title, tone = 'info', actions, children }: EmptyProps): ReactNode {
  return (
    <div className={`blank tone-${tone}`} role={tone === 'bad' ? 'alert' : undefined}>
      <Icon />
      <h2>{title}</h2>
      {children && <p>{children}</p>}
      {actions && <div className="row">{actions}</div>}
    </div>
  )
}

export function Loading({ text = 'Loading…' }: { text?: string }): ReactNode {
  return (
    <div className="blank waiting tone-plain" role="status">
      <LoaderCircle className="spin" />
      <p>{text}</p>
    </div>
  )
}

function Failed({ error, retry }: { error: Error; retry(): void }): ReactNode {
  const again = <Button onClick={retry}>Try again</Button>
  return (
    <Empty icon={CircleAlert} tone="bad" title="This could not be shown" actions={again}>
      {error.message}
    </Empty>
  )
}

export function Loaded<T>({ query, children }: { query: UseQueryResult<T>; children(data: T): ReactNode }): ReactNode {
  if (query.error) return <Failed error={query.error} retry={() => void query.refetch()} />
  return query.data === undefined ? <Loading /> : children(query.data)
}

/** Keeps a fault in one screen from blanking the window. */
export class Boundary extends Component<{ children: ReactNode }, { error?: Error }> {
  override state: { error?: Error } = {}

  static getDerivedStateFromError(error: Error): { error: Error } {
    return { error }
  }

  override render(): ReactNode {
    const { error } = this.state
    return error ? <Failed error={error} retry={() => this.setState({ error: undefined })} /> : this.props.children
  }
}

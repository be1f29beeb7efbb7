import { Fragment, type ReactNode } from 'react'
import { href } from './route.ts'

interface PageProps {
  title: string
  lead?: ReactNode
  actions?: ReactNode
  narrow?: boolean
  /** Gives a table the rest of the window's height. */
  fills?: boolean
  children: ReactNode
}

export function Page({ title, lead, actions, narrow, fills, children }: PageProps): ReactNode {
  return (
    <div className={`page ${narrow ? 'narrow' : ''} ${fills ? 'fill' : ''}`}>
      <title>{`${title} · Bowline`}</title>
      <header className="row">
        <div className="grow">
          <h1>{title}</h1>
          {lead && <p className="muted small">{lead}</p>}
        </div>
        {actions}
      </header>
      {children}
    </div>
  )
}

export function Card({
  title,
  aside,
  children
}: {
  title?: string
  aside?: ReactNode
  children: ReactNode
}): ReactNode {
  return (
    <section className="card" aria-label={title}>
      {title && (
        <header className="row">
          <h2 className="grow">{title}</h2>
          {aside}
        </header>
      )}
      {children}
    </section>
  )
}

/** Values by their names. One that is undefined or false is left out. */
type Named = Record<string, ReactNode>

const known = (values: Named): [string, ReactNode][] =>
  Object.entries(values).filter(([, value]) => value !== undefined && value !== null && value !== false)

export function Facts({ of }: { of: Named }): ReactNode {
  return (
    <dl className="facts">
      {known(of).map(([name, value]) => (
        <Fragment key={name}>
          <dt>{name}</dt>
          <dd>{value}</dd>
        </Fragment>
      ))}
    </dl>
  )
}

export function Figures({ of }: { of: Named }): ReactNode {
  return (
    <dl className="figures">
      {known(of).map(([name, value]) => (
        <div key={name}>
          <dt>{name}</dt>
          <dd>{value}</dd>
        </div>
      ))}
    </dl>
  )
}

interface TabbedPageProps extends Pick<PageProps, 'title' | 'actions' | 'narrow'> {
  screen: string
  current: string | undefined
  tabs: Record<string, { title: string; content: ReactNode; fills?: boolean }>
}

export function TabbedPage({ screen, current, tabs, ...page }: TabbedPageProps): ReactNode {
  const all = Object.entries(tabs)
  const [shownName, shown] = all.find(([name]) => name === current) ?? all[0]!
  return (
    <Page {...page} fills={shown.fills}>
      <nav className="tabs" aria-label={`${page.title} sections`}>
        {all.map(([name, { title }]) => (
          <a key={name} href={href(screen, name)} aria-current={name === shownName ? 'page' : undefined}>
            {title}
          </a>
        ))}
      </nav>
      <Fragment key={shownName}>{shown.content}</Fragment>
    </Page>
  )
}

/** Long text that scrolls, which a keyboard must be able to do too. */
export function Code({ children }: { children: string }): ReactNode {
  return (
    <pre className="code" tabIndex={0}>
      {children}
    </pre>
  )
}

export function More({ title, children }: { title: string; children: ReactNode }): ReactNode {
  return (
    <details>
      <summary>{title}</summary>
      <div className="stack">{children}</div>
    </details>
  )
}

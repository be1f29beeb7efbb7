import './terminal.css'
import { useLayoutEffect, useRef, type ReactNode } from 'react'

/** Lines that follow their end, unless the user has scrolled up to read. */
export function Terminal({ label, children }: { label: string; children: ReactNode }): ReactNode {
  const element = useRef<HTMLDivElement>(null)
  const follows = useRef(true)
  useLayoutEffect(() => {
    if (follows.current) element.current!.scrollTop = element.current!.scrollHeight
  })
  return (
    <div
      ref={element}
      className="terminal"
      role="log"
      aria-label={label}
      tabIndex={0}
      onScroll={({ currentTarget: { scrollHeight, scrollTop, clientHeight } }) => {
        follows.current = scrollHeight - scrollTop - clientHeight < 24
      }}
    >
      {children}
    </div>
  )
}

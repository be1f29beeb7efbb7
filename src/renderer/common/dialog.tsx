import { X } from 'lucide-react'
import { useId, useLayoutEffect, useRef, type ReactNode } from 'react'
import { createPortal } from 'react-dom'
import { IconButton } from './button.tsx'

interface DialogProps {
  title: string
  wide?: boolean
  onClose(): void
  children: ReactNode
}

/** Open for as long as it is rendered. The browser traps the focus, and gives it back afterwards. */
export function Dialog({ title, wide, onClose, children }: DialogProps): ReactNode {
  const ref = useRef<HTMLDialogElement>(null)
  const id = useId()
  useLayoutEffect(() => {
    const dialog = ref.current!
    dialog.showModal()
    // Never a button: the Enter that opened the dialog must not also answer it.
    const first = dialog.querySelector<HTMLElement>('[data-autofocus]') ?? dialog.querySelector('h2')!
    first.focus()
    return () => dialog.close()
  }, [])
  return createPortal(
    <dialog
      ref={ref}
      className={wide ? 'wide' : undefined}
      aria-labelledby={id}
      onClose={(event) => event.target === ref.current && onClose()}
    >
      <div className="stack">
        <header>
          <h2 id={id} tabIndex={-1}>
            {title}
          </h2>
        </header>
        {children}
        <IconButton icon={X} label="Close" className="close" onClick={onClose} />
      </div>
    </dialog>,
    document.body
  )
}

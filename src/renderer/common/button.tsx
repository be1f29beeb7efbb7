import { Check, Copy, LoaderCircle, type LucideIcon } from 'lucide-react'
import { useState, type ComponentProps, type ReactNode } from 'react'
import { platform } from '../engine/platform.ts'
import { toastFailure } from './toast.tsx'

interface Look {
  kind?: 'primary' | 'danger' | 'quiet'
  icon?: LucideIcon
}

export function Button({
  kind,
  icon: Icon,
  busy,
  children,
  ...rest
}: Look & { busy?: boolean } & ComponentProps<'button'>): ReactNode {
  // A busy button keeps the focus, which a disabled one would lose.
  return (
    <button type="button" className={`button ${kind ?? ''}`} aria-disabled={busy || undefined} {...rest}>
      {busy ? <LoaderCircle className="spin" /> : Icon && <Icon />}
      {children}
    </button>
  )
}

export function LinkButton({ kind, icon: Icon, children, ...rest }: Look & ComponentProps<'a'>): ReactNode {
  return (
    <a className={`button ${kind ?? ''}`} {...rest}>
      {Icon && <Icon />}
      {children}
    </a>
  )
}

export function IconButton({
  icon: Icon,
  label,
  className = '',
  ...rest
}: { icon: LucideIcon; label: string } & ComponentProps<'button'>): ReactNode {
  return (
    <button type="button" className={`button icon ${className}`} aria-label={label} title={label} {...rest}>
      <Icon />
    </button>
  )
}

export function CopyButton({ text, label, wide }: { text: string; label: string; wide?: boolean }): ReactNode {
  const [copied, setCopied] = useState(false)
  function copy(): void {
    platform.copy(text).then(() => {
      setCopied(true)
      setTimeout(() => setCopied(false), 1500)
    }, toastFailure)
  }
  const icon = copied ? Check : Copy
  if (!wide) return <IconButton icon={icon} label={copied ? 'Copied' : label} onClick={copy} />
  return (
    <Button icon={icon} onClick={copy}>
      {label}
    </Button>
  )
}

/** An id or key in full, ready to copy. */
export function Copyable({ text, what }: { text: string; what: string }): ReactNode {
  return (
    <span className="row">
      <span className="mono">{text}</span>
      <CopyButton text={text} label={`Copy ${what}`} />
    </span>
  )
}

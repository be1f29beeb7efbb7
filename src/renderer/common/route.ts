// The address after `#` names the screen, so Back, reload and links all work.
import { useSyncExternalStore } from 'react'

function subscribe(listener: () => void): () => void {
  addEventListener('hashchange', listener)
  return () => removeEventListener('hashchange', listener)
}

/** `#/block/00ab` is `['block', '00ab']`. */
export function useRoute(): string[] {
  const hash = useSyncExternalStore(subscribe, () => location.hash)
  return hash.split('/').slice(1).filter(Boolean)
}

export function href(...parts: (string | undefined)[]): string {
  return `#/${parts.filter(Boolean).join('/')}`
}

export function go(...parts: (string | undefined)[]): void {
  location.hash = href(...parts)
}

import type { HeaderEntry } from '../store/header-entry.ts'

/** Up to `count` ancestors, closest first. */
export function ancestryOf(entry: HeaderEntry, count: number): HeaderEntry[] {
  const ancestors: HeaderEntry[] = []
  for (let at = entry.parent; at && ancestors.length < count; at = at.parent) ancestors.push(at)
  return ancestors
}

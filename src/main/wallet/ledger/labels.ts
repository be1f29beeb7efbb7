import type { Changes, Entries } from '../store/layout.ts'

/** BIP329's kinds of thing that can have a label. */
export const LABEL_TYPES = ['tx', 'addr', 'pubkey', 'input', 'output', 'xpub'] as const
export type LabelType = (typeof LABEL_TYPES)[number]

export const LONGEST_LABEL = 1000

/** What the user has said about the wallet's things: their labels, and which coins are frozen. */
export class Labels {
  readonly frozen = new Set<string>()
  /** Set aside only until the next start. */
  readonly locked = new Set<string>()
  readonly #labels: Record<LabelType, Map<string, string>>
  readonly #journal: Changes

  constructor(journal: Changes, entries: Entries) {
    this.#journal = journal
    const lists = LABEL_TYPES.map((type) => [type, new Map<string, string>()] as const)
    this.#labels = Object.fromEntries(lists) as Record<LabelType, Map<string, string>>
    for (const [key, label] of entries.under('label/')) {
      const [type, ref] = key.split('/') as [LabelType, string]
      this.#labels[type]?.set(ref, label)
    }
    for (const [key] of entries.under('frozen/')) this.frozen.add(key)
  }

  all(type: LabelType): ReadonlyMap<string, string> {
    return this.#labels[type]
  }

  get(type: LabelType, ref: string | null | undefined): string {
    return (ref && this.#labels[type].get(ref)) || ''
  }

  /** An empty label removes it. */
  set(type: LabelType, ref: string, label: string): void {
    if (label === this.get(type, ref)) return
    if (label) this.#labels[type].set(ref, label)
    else this.#labels[type].delete(ref)
    this.#journal.put(`label/${type}/${ref}`, label || undefined)
  }

  /** Whether the coin is frozen or locked. */
  isSetAside(outpoint: string): boolean {
    return this.frozen.size + this.locked.size > 0 && (this.frozen.has(outpoint) || this.locked.has(outpoint))
  }

  /** Thawing a coin unlocks it too. */
  freeze(outpoint: string, isFrozen: boolean): void {
    this.locked.delete(outpoint)
    if (isFrozen === this.frozen.has(outpoint)) return
    if (isFrozen) this.frozen.add(outpoint)
    else this.frozen.delete(outpoint)
    this.#journal.put(`frozen/${outpoint}`, isFrozen || undefined)
  }
}

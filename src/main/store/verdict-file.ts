// Why blocks are invalid, as JSON. The header index says which are, so losing this file loses only the explanations.
import { readFile } from 'node:fs/promises'
import { writeFileAtomic } from '../primitives/files.ts'
import type { Hash } from '../primitives/hash.ts'
import { storing } from './storage-error.ts'

const MAX_VERDICTS = 256

export interface Verdict {
  /** The reject reason. */
  reason?: string
  isManual?: boolean
  /** The furthest header seen on top of the block and not stored. Its chain's work is in hex. */
  beyond?: { hash: Hash; height: number; work: string }
}

function isVerdict(value: unknown): value is Verdict {
  if (typeof value !== 'object' || value === null) return false
  const { reason = '', isManual = false, beyond } = value as Verdict
  const isEnd = typeof beyond?.hash === 'string' && Number.isInteger(beyond.height) && /^[\da-f]+$/.test(beyond.work)
  return typeof reason === 'string' && typeof isManual === 'boolean' && (beyond === undefined || isEnd)
}

export class VerdictFile {
  readonly #path: string | undefined
  readonly #verdicts = new Map<Hash, Verdict>()
  #isChanged = false

  constructor(path: string | undefined) {
    this.#path = path
  }

  async load(): Promise<void> {
    if (this.#path === undefined) return
    const stored = await readFile(this.#path, 'utf8')
      .then((text) => Object.entries(JSON.parse(text) as object))
      .catch(() => [])
    for (const [hash, verdict] of stored) if (isVerdict(verdict)) this.#verdicts.set(hash, verdict)
  }

  /** By block hash, the longest unchanged first. */
  get all(): ReadonlyMap<Hash, Verdict> {
    return this.#verdicts
  }

  set(hash: Hash, verdict: Verdict | undefined): void {
    this.#verdicts.delete(hash)
    if (verdict) this.#verdicts.set(hash, verdict)
    if (this.#verdicts.size > MAX_VERDICTS) this.#verdicts.delete(this.#verdicts.keys().next().value!)
    this.#isChanged = true
  }

  /** One call at a time. */
  async save(): Promise<void> {
    const path = this.#path
    if (!this.#isChanged || path === undefined) return
    this.#isChanged = false
    try {
      await storing(path, () => writeFileAtomic(path, JSON.stringify(Object.fromEntries(this.#verdicts))))
    } catch (error) {
      this.#isChanged = true
      throw error
    }
  }
}

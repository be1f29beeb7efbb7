import { HARDENED } from './extended-key.ts'

/** Where a key comes from: a master key's fingerprint in hex, and the steps from it. */
export interface Origin {
  fingerprint: string
  path: readonly number[]
}

export interface DerivedKey {
  /** 33 or 65 bytes; 32 in taproot. */
  publicKey: Buffer
  origin: Origin
}

/** Such as `/84h/0h/0h`. */
export function formatSteps(path: readonly number[], mark = 'h'): string {
  return path.map((step) => (step >= HARDENED ? `/${step - HARDENED}${mark}` : `/${step}`)).join('')
}

export function formatOrigin({ fingerprint, path }: Origin, mark = 'h'): string {
  return `[${fingerprint}${formatSteps(path, mark)}]`
}

export function extendOrigin({ fingerprint, path }: Origin, steps: readonly number[]): Origin {
  return { fingerprint, path: [...path, ...steps] }
}

/** The steps that lead from `root` to `origin`, if any do. */
export function stepsBetween(root: Origin, origin: Origin): number[] | undefined {
  const leads = root.fingerprint === origin.fingerprint && root.path.every((step, i) => origin.path[i] === step)
  return leads ? origin.path.slice(root.path.length) : undefined
}

export const xOnly = (publicKey: Buffer): Buffer => (publicKey.length === 32 ? publicKey : publicKey.subarray(1, 33))

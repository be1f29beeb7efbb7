import { hash, randomInt } from 'node:crypto'

export function pickOne<T>(items: readonly T[]): T | undefined {
  return items.length > 0 ? items[randomInt(items.length)] : undefined
}

/** Up to `count` of the items, in random order. */
export function sample<T>(items: Iterable<T>, count = Infinity): T[] {
  const pool = [...items]
  const size = Math.min(count, pool.length)
  for (let i = 0; i < size; i++) {
    const other = randomInt(i, pool.length)
    ;[pool[i], pool[other]] = [pool[other]!, pool[i]!]
  }
  return pool.slice(0, size)
}

/** A wait whose end cannot be predicted from how long it has lasted. */
export function exponentialDelay(mean: number): number {
  return -Math.log(randomInt(1, 2 ** 47) / 2 ** 47) * mean
}

/** A 48-bit number that is the same for the same parts, and that no one without the secret can predict. */
export function keyedNumber(secret: string, ...parts: (string | number)[]): number {
  return parseInt(hash('sha256', [secret, ...parts].join('|')).slice(0, 12), 16)
}

import { createHash } from 'node:crypto'

/** A seeded source of whole numbers below a limit. */
export function seededRandom(seed) {
  let counter = 0
  return (limit) => createHash('sha256').update(`${seed} ${counter++}`).digest().readUInt32LE() % limit
}

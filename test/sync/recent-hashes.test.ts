import { expect, it } from 'vitest'
import { RecentHashes } from '../../src/main/sync/recent-hashes.ts'

const hashOf = (n) => n.toString(16).padStart(64, '0')
const range = (from, to) => Array.from({ length: to - from }, (_, i) => hashOf(from + i))

it('remembers the latest hashes, forgets old ones, and knows no strangers', () => {
  const recent = new RecentHashes(1024)
  for (const hash of range(0, 5000)) recent.add(hash)
  const known = (hashes) => hashes.filter((hash) => recent.has(hash)).length
  expect(known(range(5000 - 1024, 5000))).toBe(1024)
  expect(known(range(0, 5000 - 2048))).toBe(0)
  expect(known(range(5000, 25_000))).toBe(0)
  recent.clear()
  expect(known(range(0, 5000))).toBe(0)
})

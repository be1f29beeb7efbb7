import fc from 'fast-check'
import { describe, expect, it } from 'vitest'
import { compareIds, idRank } from '../../src/main/mempool/chunk-order.ts'
import { compareRates, improvesDiagram, sumOf } from '../../src/main/mempool/fee-rate.ts'
import { Heap } from '../../src/main/mempool/heap.ts'
import { findClusters, linearize } from '../../src/main/mempool/linearize.ts'

const SEED = { seed: 31, numRuns: 400 }

/** Small ranges make ties common; a large scale takes products past 2^53. */
const graphs = fc
  .tuple(
    fc.array(
      fc.record({
        fee: fc.nat(12),
        weight: fc.integer({ min: 1, max: 5 }),
        links: fc.array(fc.nat(), { maxLength: 3 })
      }),
      { minLength: 1, maxLength: 9, size: 'max' }
    ),
    fc.constantFrom([1, 1], [1e13 + 1, 8009])
  )
  .map(([specs, [feeScale, weightScale]]) => {
    const items = []
    for (const { fee, weight, links } of specs) {
      const parents = items.length > 0 ? [...new Set(links.map((link) => items[link % items.length]))] : []
      items.push({
        txid: String(items.length).padStart(64, '0'),
        modifiedFee: fee * feeScale,
        weight: weight * weightScale,
        parents
      })
    }
    return items.reverse()
  })

/** Every subset that holds its members' parents, out of those that remain. */
function closedSubsets(items) {
  return Array.from({ length: 2 ** items.length - 1 }, (_, mask) =>
    items.filter((_, bit) => ((mask + 1) >> bit) & 1)
  ).filter((subset) =>
    subset.every(({ parents }) => parents.every((parent) => subset.includes(parent) || !items.includes(parent)))
  )
}

describe('linearising', () => {
  it('always takes next a smallest subset with the best rate, as a search of every subset finds', () => {
    fc.assert(
      fc.property(graphs, (items) => {
        let left = items
        for (const chunk of linearize(items)) {
          expect(sumOf(chunk.entries)).toEqual({ fee: chunk.fee, weight: chunk.weight })
          for (const subset of closedSubsets(left)) {
            const isInside =
              subset.length < chunk.entries.length && subset.every((item) => chunk.entries.includes(item))
            expect(Math.sign(compareRates(sumOf(subset), chunk))).toBeLessThan(isInside ? 0 : 1)
          }
          for (const item of chunk.entries) {
            expect(left).toContain(item)
            expect(item.parents.filter((parent) => left.includes(parent))).toEqual([])
            left = left.filter((other) => other !== item)
          }
        }
        expect(left).toEqual([])
      }),
      { ...SEED, numRuns: 200 }
    )
  })

  it('finds the clusters that a flood fill finds', () => {
    fc.assert(
      fc.property(graphs, (items) => {
        const clusters = findClusters(items)
        expect(clusters.flat()).toHaveLength(items.length)
        for (const cluster of clusters) {
          const reached = new Set([cluster[0]])
          for (const item of reached)
            for (const other of items)
              if (item.parents.includes(other) || other.parents.includes(item)) reached.add(other)
          expect([...reached].map(({ txid }) => txid).sort()).toEqual(cluster.map(({ txid }) => txid).sort())
        }
      }),
      SEED
    )
  })
})

describe('fee rates', () => {
  it('are told apart where floating point sees none', () => {
    const [a, b] = [
      { fee: 400_001 * 5e9 + 1, weight: 400_001 },
      { fee: 400_000 * 5e9 + 1, weight: 400_000 }
    ]
    expect(a.fee * b.weight).toBe(b.fee * a.weight)
    expect(compareRates(a, b)).toBeLessThan(0)
  })

  it('give a better diagram exactly when no amount of space earns less, and some earns more', () => {
    const chunks = fc.array(fc.record({ fee: fc.nat(8), weight: fc.integer({ min: 1, max: 4 }) }), { maxLength: 4 })
    // Twelve times the fee keeps each unit of weight a whole number.
    const earned = (list, space) =>
      list
        .flatMap(({ fee, weight }) => Array(weight).fill((12 * fee) / weight))
        .sort((a, b) => b - a)
        .slice(0, space)
        .reduce((a, b) => a + b, 0)
    fc.assert(
      fc.property(chunks, chunks, (before, after) => {
        const gains = Array.from({ length: 17 }, (_, space) => earned(after, space) - earned(before, space))
        expect(improvesDiagram(before, after)).toBe(Math.min(...gains) >= 0 && Math.max(...gains) > 0)
      }),
      { ...SEED, numRuns: 3000 }
    )
  })
})

it('keeps a heap in order through removals from the middle', () => {
  fc.assert(
    fc.property(
      fc.array(fc.record({ value: fc.nat(20), isRemoved: fc.boolean() }), { maxLength: 60, size: 'max' }),
      (items) => {
        const heap = new Heap(
          (a, b) => a.value - b.value,
          (item, place) => (item.place = place)
        )
        for (const item of items) heap.push(item)
        for (const item of items) if (item.isRemoved) heap.removeAt(item.place)
        const expected = items.flatMap(({ value, isRemoved }) => (isRemoved ? [] : [value])).sort((a, b) => a - b)
        expect(expected.map(() => heap.pop().value)).toEqual(expected)
        expect(heap.pop()).toBeUndefined()
      }
    ),
    SEED
  )
})

describe('the rank of an id', () => {
  it('never contradicts the order of ids', () => {
    const id = fc
      .uint8Array({ minLength: 32, maxLength: 32, max: 17 })
      .map((bytes) => Buffer.from(bytes).toString('hex'))
    fc.assert(
      fc.property(id, id, (a, b) => (idRank(a) - idRank(b)) * compareIds(a, b) >= 0),
      SEED
    )
  })
})

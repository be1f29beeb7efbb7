import fc from 'fast-check'
import { expect, it } from 'vitest'
import { RequestTracker } from '../../src/main/sync/transactions/request-tracker.ts'

const LIMITS = { perPeer: 4, overall: 8, guaranteed: 1, timeout: 5 }
const PEERS = [0, 1, 2, 3]
const HASHES = ['a', 'b', 'c', 'd', 'e', 'f']
const isPreferred = (peer) => peer < 2

/** The same rules over one flat list, with no index to get wrong. */
class Model {
  rows = []

  of(hash) {
    return this.rows.filter((row) => row.item.hash === hash)
  }

  announce(offer) {
    const own = this.rows.filter(({ peer }) => peer === offer.peer)
    const room = offer.isPreferred || this.rows.length < LIMITS.overall ? LIMITS.perPeer : LIMITS.guaranteed
    if (own.length < room && !own.some(({ item }) => item.hash === offer.item.hash)) this.rows.push({ ...offer })
  }

  answered(peer, hash) {
    for (const row of this.of(hash)) if (row.peer === peer) row.failed = true
    this.keep(() => true)
  }

  forget(hash) {
    this.keep(({ item }) => item.hash !== hash)
  }

  removePeer(peer) {
    this.keep((row) => row.peer !== peer)
  }

  keep(wanted) {
    this.rows = this.rows.filter(wanted)
    this.rows = this.rows.filter(({ item }) => this.of(item.hash).some(({ failed }) => !failed))
  }

  poll(now) {
    for (const row of this.rows) if (row.expiry <= now) row.failed = true
    this.keep(() => true)
    return HASHES.flatMap((hash) => {
      const live = this.of(hash).filter(({ failed }) => !failed)
      if (live.some(({ expiry }) => expiry)) return []
      const [best] = live
        .filter(({ readyAt }) => readyAt <= now)
        .sort((a, b) => b.isPreferred - a.isPreferred || b.luck - a.luck)
      if (!best) return []
      best.expiry = now + LIMITS.timeout
      return [`${best.peer}${hash}`]
    })
  }
}

const step = fc.record({
  action: fc.constantFrom(...'announce announce announce announce poll poll answered forget removePeer'.split(' ')),
  peer: fc.constantFrom(...PEERS),
  hash: fc.constantFrom(...HASHES),
  time: fc.nat(4),
  luck: fc.nat(999).map((n) => n / 1000)
})

it('asks the same peers for the same transactions as a naive model', () => {
  let requests = 0
  const property = fc.property(fc.array(step, { minLength: 100, maxLength: 200 }), (steps) => {
    const [tracker, model] = [new RequestTracker(LIMITS), new Model()]
    let now = 0
    for (const { action, peer, hash, time, luck } of steps) {
      if (action === 'poll') {
        now += time
        const asked = [...tracker.poll(now)].flatMap(([peer, items]) => items.map(({ hash }) => `${peer}${hash}`))
        expect(asked.sort()).toEqual(model.poll(now).sort())
        requests += asked.length
      } else {
        const offer = { peer, item: { type: 5, hash }, isPreferred: isPreferred(peer), readyAt: now + time, luck }
        const args = { announce: [offer], answered: [peer, hash], forget: [hash], removePeer: [peer] }[action]
        for (const each of [tracker, model]) each[action](...args)
      }
      const live = model.rows.filter(({ failed }) => !failed)
      expect([tracker.size, tracker.askedOf(peer), tracker.sources(hash)]).toEqual([
        model.rows.length,
        live.filter((row) => row.peer === peer && row.expiry).length,
        live.filter(({ item }) => item.hash === hash).map((row) => row.peer)
      ])
    }
  })
  fc.assert(property, { seed: 339, numRuns: 150 })
  expect(requests).toBeGreaterThan(1000)
})

import { describe, expect, it } from 'vitest'
import { InvType } from '../../src/main/p2p/wire/messages.ts'
import { EARLY_BYTES, EARLY_BYTES_PER_PEER, EarlyBlocks } from '../../src/main/sync/blocks/early-blocks.ts'
import { genesis, mineMany } from '../support/chain-builder.ts'
import { blockItems, controlTime, padded, requestedOf, serveChain, startNode } from './harness.ts'

const few = mineMany(genesis(), 40)

describe('blocks that come before their parents', () => {
  it('are held, and connect when the parent comes', async () => {
    const node = await startNode()
    const peer = await node.accept()
    for (const each of few.toReversed()) peer.send('block', each)
    await node.reaches(few.at(-1))
  })

  it('are not downloaded a second time', async () => {
    const node = await startNode()
    const peer = await node.accept()
    peer.send('headers', { headers: [] })
    serveChain(peer, few.slice(0, 3))
    peer.send('block', few[2])
    await node.reaches(few[2])
    expect(requestedOf(peer)).toEqual(blockItems(few.slice(0, 2), InvType.WITNESS_BLOCK))
  })

  it('cost the sender its connection if it does not show the parent', async () => {
    const pass = controlTime()
    const node = await startNode()
    const peer = await node.accept()
    peer.send('block', few[2])
    await peer.sync()
    pass(3.1)
    expect(node.reasons).toEqual(['It sent a block whose parent it does not show'])
  })

  it('are held within a limit for each peer and for all, and not for ever', () => {
    const early = new EarlyBlocks()
    const flood = (sender) => {
      for (const { block } of mineMany(few[0], 12, padded(900_000))) early.add(sender, block, 0)
    }
    flood(0)
    expect(early.bytes).toBeLessThanOrEqual(EARLY_BYTES_PER_PEER)
    for (let sender = 1; sender < 6; sender++) flood(sender)
    expect(early.bytes).toBeLessThanOrEqual(EARLY_BYTES)
    early.removeSender(0)
    expect(Math.round(early.bytes / 900_000)).toBe(28)
    early.expire(600_000)
    expect([early.bytes, early.childrenOf(few[0].hash)]).toEqual([0, []])
  })
})

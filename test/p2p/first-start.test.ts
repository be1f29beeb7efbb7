import { expect, it, onTestFinished } from 'vitest'
import { PeerManager } from '../../src/main/p2p/peer-manager.ts'
import { REGTEST } from '../../src/main/primitives/networks.ts'
import { Sync } from '../../src/main/sync/sync.ts'
import { serve } from '../api/engine.ts'
import { feed, genesis, mineMany, openChain } from '../support/chain-builder.ts'
import { dialLoopback, FULL_NODE, until } from './support.ts'

it('a new node that knows only a DNS seed finds peers and syncs from them, encrypted', async () => {
  const far = await serve({ listen: true, bind: ['127.0.0.1:0'] })
  const blocks = mineMany(genesis(), 50)
  await feed(far.chain, blocks)

  const chain = await openChain()
  const peers = await PeerManager.open({
    network: { ...REGTEST, dnsSeeds: ['seed.test'] },
    listen: false,
    services: FULL_NODE,
    height: () => chain.tip.height,
    resolver: async (name) => (name === 'x9.seed.test.' ? ['20.1.0.1', '20.2.0.1', '2a00:1::1'] : []),
    dialer: () => dialLoopback(far.node.peers.listening[0].port)
  })
  const sync = new Sync({ chain, peers, log: far.node.log })
  onTestFinished(() => peers.close().then(() => sync.close()))
  await peers.start()

  await until(() => chain.tip.hash === blocks.at(-1).hash)
  expect(peers.peers[0]).toMatchObject({ type: 'outbound-full-relay', transport: 'v2' })
})

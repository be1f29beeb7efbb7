import { expect, it } from 'vitest'
import { startNode, until } from '../light/support.ts'
import { ScriptedPeer } from '../support/scripted-peer.ts'

it('keeps its peers and goes on relaying when a program pins the time, and moves it by hours', async () => {
  const server = await ScriptedPeer.listen({}, (peer) =>
    peer.handle('inv', ({ items }) => peer.send('getdata', { items }))
  )
  const node = await startNode({ connect: [server.address] })
  const peer = await server.next()
  await node.rpc('createwallet', 'w')
  const address = await node.rpc('getnewaddress')
  await node.rpc('generatetoaddress', 101, address)
  await until(async () => (await node.rpc('getbalance')) > 0 && (await node.rpc('getpeerinfo'))[0].pingtime > 0)

  const [{ id }] = await node.rpc('getpeerinfo')
  await node.rpc('setmocktime', node.clock.now() + 3 * 3600)
  const before = node.clock.elapsedMs()
  await until(() => node.clock.elapsedMs() > before + 500)
  const txid = await node.rpc('sendtoaddress', { address, amount: 1, fee_rate: 2 })
  await until(() => peer.received('tx').length > 0)
  expect([peer.received('tx')[0].tx.txid, await node.rpc('getpeerinfo')]).toMatchObject([txid, [{ id }]])
})

import { expect, it, onTestFinished } from 'vitest'
import { walletHandlers } from '../../src/main/engine/wallet-handlers.ts'
import { startNode, until } from '../light/support.ts'
import { ScriptedPeer } from '../support/scripted-peer.ts'

it('a payment warns and waits while the network is off, and then gets out in blocks-only mode', async () => {
  const server = await ScriptedPeer.listen({}, (peer) =>
    peer.handle('inv', ({ items }) => peer.send('getdata', { items }))
  )
  const node = await startNode({ blocksonly: true, networkactive: false, connect: [server.address] })
  await node.rpc('createwallet', 'w')
  const address = await node.rpc('getnewaddress')
  await node.rpc('generatetoaddress', 101, address)
  await until(async () => (await node.rpc('getbalance')) > 0)

  const { handlers, close } = walletHandlers(node, () => undefined, { passphraseRequired: false })
  onTestFinished(close)
  const recipients = [{ address, amount: 100_000, subtractFee: false }]
  const draft = await handlers['wallet.draft']({ wallet: 'w', recipients, fee: { rate: 2 }, label: '' })
  expect(draft.warnings.map(({ code }) => code)).toContain('network-off')
  const txid = await node.rpc('sendtoaddress', { address, amount: 1, fee_rate: 2 })
  expect(server.peers).toEqual([])

  await node.rpc('setnetworkactive', true)
  const peer = await server.next()
  await until(() => node.clock.skip(1000) ?? peer.received('tx').length > 0)
  expect([peer.received('version')[0].relay, peer.received('tx')[0].tx.txid]).toEqual([false, txid])
})

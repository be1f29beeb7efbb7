import { expect, it } from 'vitest'
import { describeWithCore } from '../support/shared.ts'
import { startCore } from '../support/core.ts'
import { fundedChain, startNode, until } from './harness.ts'

const heightOf = (core) => core.rpc('getblockcount')

describeWithCore('with Bitcoin Core', () => {
  it.each(['v1', 'v2'])('each side syncs from the other over %s, and follows its reorganisation', async (transport) => {
    const v2 = transport === 'v2'
    const [source, sink] = await Promise.all([startCore(), startCore()])
    const { blocks } = fundedChain(50)
    for (const { block } of blocks) await source.rpc('submitblock', block.toHex())
    const mined = await source.mine(150)

    const node = await startNode({ peers: { connect: [source.address], v2transport: v2 } })
    await node.reaches({ hash: mined.at(-1) })
    await sink.connectTo(node.address, { v2 })
    await until(async () => (await heightOf(sink)) === 251)

    await source.rpc('invalidateblock', mined.at(-3))
    await source.rpc('generatetodescriptor', 4, 'raw(52)')
    await until(async () => (await heightOf(sink)) === 252)
    const coinSets = await Promise.all([source, sink].map((core) => core.rpc('gettxoutsetinfo')))
    const { hashSerialized } = await node.chain.coinStats()
    expect(coinSets.map((info) => info.hash_serialized_3)).toEqual([hashSerialized, hashSerialized])
    expect([node.peers.peers.map((peer) => peer.transport), node.reasons]).toEqual([[transport, transport], []])
  })

  it('a payment and then its compact block cross between two Cores, in both bandwidth modes', async () => {
    // Core then announces to us at once. Our own delays are the real ones.
    const args = ['-whitelist=noban@127.0.0.1']
    const [payer, payee] = await Promise.all([startCore({ wallet: true, args }), startCore({ args })])
    const address = await payer.rpc('getnewaddress')
    await payer.mine(102, address)
    const node = await startNode({ peers: { connect: [payer.address], v2transport: true } })
    await until(() => node.chain.tip.height === 102)
    node.peers.chosen.tryOnce(payee.address)
    await until(async () => (await heightOf(payee)) === 102)
    const fromPayer = node.peers.peers[0].bytesReceivedByCommand
    const toPayee = node.peers.peers[1].bytesSentByCommand
    const wholeBlocks = [fromPayer.block, toPayee.block]

    const txid = await payer.rpc('sendtoaddress', address, 1)
    await until(async () => (await payee.rpc('getrawmempool')).includes(txid))
    const [hash] = await payer.mine(1, address)
    await until(async () => (await heightOf(payee)) === 103)
    expect((await payee.rpc('getblock', hash)).tx).toContain(txid)
    expect([fromPayer.blocktxn, toPayee.blocktxn]).toEqual([undefined, undefined])

    // A transaction that was never relayed has to be asked for, on both hops.
    await until(
      async () =>
        (await payee.rpc('getpeerinfo'))[0].bip152_hb_to && node.sync.peerStatus(node.peers.peers[1]).highBandwidthFrom
    )
    expect((await payer.rpc('getpeerinfo'))[0].bip152_hb_from).toBe(true)
    const { hex } = await payer.rpc('send', { [address]: 1 }, null, 'unset', null, { add_to_wallet: false })
    const headersSent = toPayee.headers
    await payer.rpc('generateblock', address, [hex])
    await until(async () => (await heightOf(payee)) === 104)
    expect([fromPayer.blocktxn, toPayee.blocktxn, toPayee.cmpctblock].map(Boolean)).toEqual([true, true, true])
    expect([fromPayer.block, toPayee.block, toPayee.headers]).toEqual([...wholeBlocks, headersSent])
  })
})

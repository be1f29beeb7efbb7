// The same calls go to Bitcoin Core and to Bowline, on the same chain, and every field must agree.
import { execFile } from 'node:child_process'
import { dirname, join } from 'node:path'
import { promisify } from 'node:util'
import { HDKey } from '@scure/bip32'
import { expect, it } from 'vitest'
import { Block } from '../../src/main/primitives/block.ts'
import { runBowline } from '../hosts/support.ts'
import { ANYONE, coinOf, genesis, mine, mineMany, spend } from '../support/blocks.ts'
import { startCore } from '../support/core.ts'
import { describeShared, describeWithCore, readShared, readSharedJson } from '../support/shared.ts'
import { serve } from './engine.ts'

const KEY = '0279be667ef9dcbbac55a06295ce870b07029bfcdb2dce28d959f2815b16f81798'
const FULL_KEY = `04${KEY.slice(2)}483ada7726a3c4655da4fbfc0e1108a8fd17b448a68554199c47d08ffb10d4b8`
const TPUB = HDKey.fromMasterSeed(Buffer.alloc(32, 1), { private: 0x04358394, public: 0x043587cf }).publicExtendedKey
const UNKNOWN = 'ee'.repeat(32)
const SCRIPTS = [
  ...[KEY, FULL_KEY, `06${FULL_KEY.slice(2)}`, `02${'00'.repeat(32)}`].map(
    (key) => `${(key.length / 2).toString(16)}${key}ac`
  ),
  `5121${KEY}41${FULL_KEY}52ae`,
  `5141${FULL_KEY.replace('04', '07')}51ae`,
  `5120${KEY.slice(2)}`,
  `5120${'00'.repeat(32)}`,
  `76a914${'11'.repeat(20)}88ac`,
  `a914${'11'.repeat(20)}87`,
  ...['', '51', '51024e73', '6002abcd', '0003abcdef', '6a', '6a0548656c6c6f', '6aac', '4c', '4f0181ba50ff']
].map((hex) => Buffer.from(hex, 'hex'))

const outcome = (call) => call.catch(({ code, message }) => ({ failed: code, message }))
const without = (object, fields) =>
  fields.length ? { ...object, ...Object.fromEntries(fields.map((key) => [key, 0])) } : object

async function startBoth({ wallet = false } = {}) {
  const [core, ours] = await Promise.all([startCore({ args: ['-txindex'], wallet }), serve({ txindex: true })])
  /** Gives Core's answer. `except` names the fields that may differ. */
  async function same(call, except = []) {
    const [expected, actual] = await Promise.all([core, ours].map(({ rpc }) => outcome(rpc(...call))))
    expect.soft(without(actual, except), JSON.stringify(call).slice(0, 200)).toStrictEqual(without(expected, except))
    return expected
  }
  async function submit(built) {
    for (const { block } of built) await same(['submitblock', block.toHex()])
  }
  return { core, ours, same, submit }
}

describeWithCore('beside Bitcoin Core', () => {
  it('gives the same blocks, headers, transactions and outputs', async () => {
    const { core, ours, same, submit } = await startBoth({ wallet: true })
    // Core's wallet skips blocks from before it was made.
    const start = Math.floor(Date.now() / 1000) - 200
    const early = mineMany(genesis(), 102, (index) => ({ time: start + index }))
    const addresses = await Promise.all(
      ['legacy', 'p2sh-segwit', 'bech32', 'bech32m'].map((type) => core.rpc('getnewaddress', '', type))
    )
    const owned = await Promise.all(addresses.map((address) => same(['validateaddress', address])))
    const scripts = [...SCRIPTS, ...owned.map(({ scriptPubKey }) => Buffer.from(scriptPubKey, 'hex'))]
    const assorted = spend([coinOf(early[0].coinbase)], {
      outputs: scripts.map((script, n) => ({ script, value: 1e8 + n }))
    })
    const lost = spend([coinOf(early[1].coinbase)])
    const stale = mine(early.at(-1), { transactions: [lost] })
    const winners = mineMany(early.at(-1), 2, (index) => ({ transactions: index ? [] : [assorted] }))
    await submit([...early, stale, ...winners])

    const signed = await core.rpc('sendall', [addresses[3]])
    await same(['sendrawtransaction', await core.rpc('getrawtransaction', signed.txid)])
    const txids = [assorted.txid, lost.txid, signed.txid, stale.coinbase.txid, genesis().coinbase.txid, UNKNOWN]
    async function compareTransactions() {
      for (const txid of txids) {
        for (const verbosity of [0, true, 2]) await same(['getrawtransaction', txid, verbosity])
        const outputs = txid === assorted.txid ? scripts.length : 1
        for (let n = 0; n <= outputs; n++)
          for (const mempool of [true, false]) await same(['gettxout', txid, n, mempool])
      }
    }
    await compareTransactions()
    const [last] = await core.mine(1)
    await ours.rpc('submitblock', await core.rpc('getblock', last, 0))
    await compareTransactions()

    const [unconnected, bare] = [mine(early[50]), mine(early[60])]
    await submit([unconnected, unconnected, mine(winners[0], { reward: 51e8 })])
    await same(['submitheader', bare.block.header.toHex()])
    for (const hash of [
      ...[genesis(), early[0], stale, ...winners, unconnected, bare].map(({ hash }) => hash),
      last,
      UNKNOWN
    ]) {
      for (const verbosity of [0, 1, 2, 3]) await same(['getblock', hash, verbosity])
      for (const verbose of [true, false]) await same(['getblockheader', hash, verbose])
    }
    for (const [txid, hash] of [
      [lost.txid, stale.hash],
      [assorted.txid, winners[0].hash],
      [lost.txid, last],
      [lost.txid, UNKNOWN]
    ])
      await same(['getrawtransaction', txid, 2, hash])
    for (const call of [
      ['getblockcount'],
      ['getbestblockhash'],
      ['getdifficulty'],
      ['getblockhash', 7],
      ['getblockhash', -1]
    ])
      await same(call)
    const byHash = (tips) => tips.sort((a, b) => a.hash.localeCompare(b.hash))
    expect(byHash(await ours.rpc('getchaintips'))).toEqual(byHash(await core.rpc('getchaintips')))
    await same(['getblockchaininfo'], ['size_on_disk', 'verificationprogress', 'warnings'])
    for (const type of ['hash_serialized_3', 'none']) await same(['gettxoutsetinfo', type], ['disk_size'])
  })

  it('finds the same coins for descriptors', async () => {
    const { core, same, submit } = await startBoth()
    const ranged = [
      'pkh(K)',
      'sh(wpkh(K))',
      'wpkh([d34db33f/84h/1h]K)',
      'tr(K)',
      `wsh(multi(1,K,${KEY}))`,
      'tr(K,pk(K))'
    ].map((form) => form.replaceAll('K', `${TPUB}/1/*`))
    const payees = []
    for (const form of ranged) {
      const [address] = await core.rpc(
        'deriveaddresses',
        (await core.rpc('getdescriptorinfo', form)).descriptor,
        [3, 3]
      )
      payees.push(Buffer.from((await core.rpc('validateaddress', address)).scriptPubKey, 'hex'))
    }
    const extraOutputs = [...SCRIPTS, ...payees].map((script) => ({ script, value: 1234 }))
    await submit(mineMany(genesis(), 3, { reward: 1, extraOutputs }))
    for (const objects of [
      ...ranged.map((desc) => [{ desc, range: 4 }]),
      [{ desc: `wpkh(${TPUB}/<0;1>/*)`, range: [3, 3] }],
      [{ desc: ranged[0], range: 2 }],
      [`combo(${KEY})`, `pk(${FULL_KEY})`, `multi(1,${KEY},${FULL_KEY})`, `rawtr(${KEY.slice(2)})`],
      ['raw(51)', 'raw(51)', `raw(${ANYONE.toString('hex')})`, `raw(21${KEY}ac)`, 'addr(bcrt1pfeesnyr2tx)'],
      [],
      [7],
      [{ range: 1 }],
      [{ desc: ranged[0], range: [2, 1] }]
    ])
      await same(['scantxoutset', 'start', objects])
    await same(['scantxoutset', 'start', ['wpkh(00)']], ['message'])
    for (const action of ['status', 'abort', 'start', 'other']) await same(['scantxoutset', action])
  })

  it('gives the same deployments at each edge', async () => {
    const { same, submit } = await startBoth()
    const built = mineMany(genesis(), 433, (index) => ({ version: index % 5 ? 0x30000000 : 0x20000000 }))
    await submit(built)
    for (const height of [1, 142, 143, 144, 200, 287, 288, 300, 430, 431, 432])
      await same(['getdeploymentinfo', built[height - 1].hash])
    await same(['getdeploymentinfo', genesis().hash])
    await same(['getdeploymentinfo'])
  })

  it('refuses bad arguments with the same codes', async () => {
    const { same } = await startBoth()
    const orphan = mine(mine(genesis())).block
    for (const call of [
      ['submitblock', 'zz'],
      ['submitblock', ''],
      ['submitblock', orphan.toHex()],
      ['submitheader', orphan.toHex()],
      ['submitheader', '00'],
      ['submitheader', mine(genesis(), { time: 1 }).block.header.toHex()],
      ['invalidateblock', UNKNOWN],
      ['reconsiderblock', 'abc'],
      ['getblock', 'z'.repeat(64)],
      ['getblockhash', 0.5],
      ['gettxout', UNKNOWN, -1],
      ['decoderawtransaction', '00'],
      ['setmocktime', -1],
      ['help', 'nothing']
    ])
      await same(call)
    for (const call of [
      ['getblockhash'],
      ['getblockhash', '0'],
      ['getblockhash', null],
      ['getblockcount', 1],
      ['getblock', UNKNOWN, '1']
    ])
      await same(call, ['message'])
  })

  it('works with bitcoin-cli, which prints what "bowline rpc" does', async () => {
    const { core, ours, submit } = await startBoth()
    const built = mine(genesis())
    const { hash } = built
    await submit([built])
    const program = join(dirname(process.env.BITCOIND), 'bitcoin-cli')
    const cli = async (datadir, port, ...words) =>
      (await promisify(execFile)(program, ['-regtest', `-datadir=${datadir}`, `-rpcport=${port}`, ...words])).stdout
    const { datadir } = ours.node.options

    const expected = await cli(core.datadir, core.rpcPort, 'getblock', hash, '2')
    expect(await cli(datadir, ours.port, '-named', 'getblock', hash, 'verbosity=2')).toBe(expected)
    const own = await runBowline([
      'rpc',
      '--regtest',
      `--datadir=${datadir}`,
      `--rpcport=${ours.port}`,
      'getblock',
      hash,
      '2'
    ])
    expect(own.stdout).toBe(expected)
    await expect(cli(datadir, ours.port, 'getblockhash', '9')).rejects.toMatchObject({ code: 8 })
    expect(await cli(datadir, ours.port, '-getinfo')).toContain('Blocks: 1')
  })

  describeShared('on published data', () => {
    it('decodes the same transactions, and judges the same addresses', async () => {
      const { same } = await startBoth()
      const vectors = ['valid', 'invalid'].flatMap((kind) => readSharedJson(`vectors/core/tx_${kind}.json`))
      const real = Block.fromBytes(readShared('chain-data/blocks/mainnet-866342.block')).transactions.slice(0, 150)
      for (const hex of [...vectors.flatMap((row) => row[1] ?? []), ...real.map((tx) => tx.toHex())])
        await same(['decoderawtransaction', hex])
      for (const isWitness of [null, true, false])
        for (const hex of [real[0].toHex(), '02000000000000000000', '0200000000010000000000000000015100000000'])
          await same(['decoderawtransaction', hex, isWitness])

      const texts = ['valid', 'invalid'].flatMap((kind) => readSharedJson(`vectors/core/key_io_${kind}.json`))
      for (const [text] of [...texts, ['bcrt1pfeesnyr2tx'], ['BCRT1QW508D6QEJXTDG4Y5R3ZARVARY0C5XW7KYGT080']])
        await same(['validateaddress', text], ['error', 'error_locations'])
    })
  })
})

import { expect, it } from 'vitest'
import { Transaction } from '../../src/main/primitives/transaction.ts'
import { startCore } from '../support/core.ts'
import { describeWithCore } from '../support/shared.ts'
import { Bench, masterOf, OTHER_WORDS, rpcOf, STRANGER, THIRD_WORDS, TYPES, WORDS } from './support.ts'

/** Core follows our chain and mempool whenever `share` is called. */
async function besideCore() {
  const [bench, core] = await Promise.all([Bench.start(), startCore({ args: ['-fallbackfee=0'] })])
  async function share() {
    for (let height = (await core.rpc('getblockcount')) + 1; height <= bench.chain.tip.height; height++) {
      const block = await bench.chain.readBlock(bench.chain.entryAt(height))
      expect(await core.rpc('submitblock', block.toHex())).toBeNull()
    }
    for (const { tx } of bench.mempool.inMiningOrder()) await core.rpc('sendrawtransaction', tx.toHex())
  }
  await share()
  return { bench, core, share, ours: rpcOf(bench, 'alice') }
}

async function importIntoCore(core, descriptors) {
  const requests = descriptors.map(({ desc, internal, active }) => ({ desc, internal, active, timestamp: 0 }))
  expect((await core.rpc('importdescriptors', requests)).map(({ success }) => success)).not.toContain(false)
}

const without = (value, ...names) =>
  JSON.parse(JSON.stringify(value, (name, field) => (names.includes(name) ? undefined : field)))

describeWithCore('Bitcoin Core', () => {
  it('derives our addresses, accepts our spends and bumps, and reports them as we do', async () => {
    const { bench, core, share, ours } = await besideCore()
    await ours('createwallet', 'alice')
    await core.rpc('createwallet', 'alice', false, true)
    await importIntoCore(core, (await ours('listdescriptors', true)).descriptors)
    const agree = async (ignored, ...call) =>
      expect(without(await ours(...call), ...ignored), call[0]).toEqual(without(await core.rpc(...call), ...ignored))
    await agree(['timestamp', 'range'], 'listdescriptors')

    const times = ['time', 'timereceived']
    for (const type of TYPES) {
      const address = await ours('getnewaddress', type, type)
      expect(await core.rpc('getnewaddress', type, type)).toBe(address)
      await agree(['timestamp'], 'getaddressinfo', address)
      const received = await bench.pay([[address, 1_000_000]])
      await share()
      await agree([], 'getbalances')
      await agree([], 'listunspent', 0, 0)
      await bench.mine()
      await share()
      await agree(times, 'gettransaction', received.txid, false, true)

      const txid = await ours('sendtoaddress', STRANGER, 0.009, null, null, false, true, null, null, null, 2)
      await share()
      await agree([], 'getbalances')
      const bumped = await ours('bumpfee', txid, { fee_rate: 7.5 })
      await share()
      const { fees, vsize } = await core.rpc('getmempoolentry', bumped.txid)
      expect([fees.base, (fees.base * 1e8) / vsize >= 7.5]).toEqual([bumped.fee, true])
      await agree([...times, 'replaced_by_txid'], 'gettransaction', txid)
      await bench.mine(1, address)
      await share()
      await agree([...times, 'replaced_by_txid'], 'gettransaction', txid)
    }
    const sorted = (entries) =>
      without(entries, ...times, 'replaces_txid', 'replaced_by_txid').sort((a, b) =>
        `${a.txid}${a.vout}`.localeCompare(`${b.txid}${b.vout}`)
      )
    for (const call of [['listtransactions', '*', 100], ['listunspent']])
      expect(sorted(await ours(...call))).toEqual(sorted(await core.rpc(...call)))
    await agree([], 'getaddressinfo', STRANGER)
    await agree([], 'getbalance')
  })

  it('co-signs a 2-of-3 with us, whichever of us starts', async () => {
    const { bench, core, share, ours } = await besideCore()
    const cosigners = await Promise.all(
      [OTHER_WORDS, THIRD_WORDS].map(async (words) => (await bench.call('cosignerKey', { words })).key)
    )
    const alice = await bench.import('alice', { kind: 'multisig', threshold: 2, cosigners, own: { words: WORDS } })
    const secret = `${await masterOf(OTHER_WORDS)}/48h/1h/0h/2h`
    const theirs = []
    for (const entry of (await ours('listdescriptors')).descriptors) {
      const desc = entry.desc.slice(0, -9).replace(cosigners[0], secret)
      theirs.push({ ...entry, desc: `${desc}#${(await ours('getdescriptorinfo', desc)).checksum}` })
    }
    await core.rpc('createwallet', 'signer', false, true)
    await importIntoCore(core, theirs)
    await bench.fund(alice, [1_000_000, 1_000_000])
    await share()

    const create = [[], [{ [STRANGER]: 0.005 }], 0, { fee_rate: 3 }]
    for (const [first, second, ...more] of [
      [ours, core.rpc],
      [core.rpc, ours],
      [ours, core.rpc, true, 2, 2]
    ]) {
      const { psbt } = await first('walletcreatefundedpsbt', ...create, ...more)
      const half = await first('walletprocesspsbt', psbt)
      const whole = await second('walletprocesspsbt', half.psbt, true, null, true, false)
      const final = await first('finalizepsbt', whole.psbt)
      expect([half.complete, await second('finalizepsbt', whole.psbt)]).toEqual([false, final])
      await bench.mempool.submit(Transaction.fromHex(final.hex))
      await bench.mine()
      await share()
    }
    expect((await ours('getbalances')).mine).toEqual((await core.rpc('getbalances')).mine)
  })

  it('gives the same answers about descriptors, and the same error numbers', async () => {
    const { bench, core, share, ours } = await besideCore()
    const master = await masterOf(WORDS)
    const outcome = (rpc, call) =>
      rpc(...call).then(
        (result) => ({ result }),
        ({ code }) => ({ code })
      )
    const agree = async (...call) =>
      expect(await outcome(ours, call), JSON.stringify(call)).toEqual(await outcome(core.rpc, call))
    const checked = async (desc) => `${desc}#${(await core.rpc('getdescriptorinfo', desc)).checksum}`
    const forms = [
      "pkh(K/44'/1h/*)",
      'combo(K/*)',
      'wsh(sortedmulti(2,K/<0;1>/*,K/2/*))',
      'tr(K/*h,{pk(K/1),sortedmulti_a(1,K/2,K/3)})',
      'pk(K/*)',
      `addr(${STRANGER})`
    ]
    for (const desc of forms.map((form) => form.replaceAll('K', master))) {
      await agree('getdescriptorinfo', desc)
      for (const range of [[[2, 4]], [], [-1]]) await agree('deriveaddresses', await checked(desc), ...range)
    }
    await agree('getbalances')

    for (const rpc of [ours, core.rpc]) await rpc('createwallet', 'alice', false, true, 'p')
    const desc = await checked(`wpkh(${master}/<0;1>/*)`)
    const pay = (amount, ...rest) => ['sendtoaddress', STRANGER, amount, ...rest]
    const atRate = (amount, rate) => pay(amount, '', '', false, true, null, 'unset', null, rate)
    await agree('createwallet', 'alice')
    await agree('getnewaddress')
    await agree('importdescriptors', [{ desc, timestamp: 'now' }])
    await agree('walletpassphrase', 'q', 100)
    await agree('walletpassphrase', 'p', -1)
    await agree('walletpassphrase', 'p', 1000)
    await agree('importdescriptors', [{ desc }])
    const requests = [
      { desc: desc.slice(0, -9) },
      { desc: await checked(`addr(${STRANGER})`) },
      { desc, range: 9, label: 'a' },
      { desc, active: true, range: 20, next_index: 5 }
    ]
    const imported = async (rpc) =>
      without(
        await rpc(
          'importdescriptors',
          requests.map((request) => ({ ...request, timestamp: 'now' }))
        ),
        'message'
      )
    expect(await imported(ours)).toEqual(await imported(core.rpc))
    await agree('getnewaddress')

    const { txid } = await bench.pay([[(await ours('deriveaddresses', desc, 0))[0][0], 1_000_000]])
    await bench.mine()
    await share()
    for (const call of [
      ['getnewaddress', '', 'legacy'],
      ['getnewaddress', '', 'nonsense'],
      ['getnewaddress', '*'],
      ['getaddressinfo', 'nonsense'],
      ['gettransaction', '0'.repeat(64)],
      ['listtransactions', '*', -1],
      ['listunspent', 0, 9, ['nonsense']],
      ['sendtoaddress', 'nonsense', 1],
      ...[pay(0.001), atRate(5, 1), atRate(0, 1), atRate(1e-8, 1), atRate(-1, 1), atRate(0.001, 0.01)],
      pay(0.001, '', '', false, true, 6, 'unset', null, 1),
      ['bumpfee', '0'.repeat(64)],
      ['bumpfee', txid],
      ['walletcreatefundedpsbt', [], [{ [STRANGER]: 5 }], 0, { fee_rate: 1 }],
      ['walletprocesspsbt', 'AAAA'],
      ['finalizepsbt', '!'],
      ['rescanblockchain', 10, 20],
      ['rescanblockchain', 1000],
      ['walletlock'],
      atRate(0.001, 1),
      ['listdescriptors', true]
    ])
      await agree(...call)
  })
})

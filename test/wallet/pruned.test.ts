import { describe, expect, it, vi } from 'vitest'
import { addressAt, Bench, LimitedNode, masterOf, payee, rpcOf, send, textIn, WORDS } from './support.ts'

const master = await masterOf(WORDS)
const at = (chain, index) => addressAt(`wpkh(${master}/84h/1h/0h/${chain}/*)`, index)
/** One chain, which halves the work of looking deep. */
const ONE_CHAIN = `wpkh(${master}/84h/1h/0h/7/*)`
const PATIENTLY = { timeout: 100_000 }

/** The parts of the coin set that are read from now on. */
function watchParts({ node }, beforePart = (_index, _signal) => undefined) {
  const parts = []
  const scan = node.coinSet.scan
  vi.spyOn(node.coinSet, 'scan').mockImplementation(async (scripts, options) => {
    await beforePart(options.part.index, options.signal)
    options.signal.throwIfAborted()
    parts.push(options.part.index)
    return scan(scripts, options)
  })
  return parts
}

async function prunedAfter(payments) {
  const bench = await Bench.start({ Node: LimitedNode })
  for (const payment of payments) await bench.pay([payment])
  await bench.mine(3)
  bench.node.horizon = bench.chain.tip.height
  return bench
}

describe('a restore where blocks are missing', () => {
  it('looks 20,000 addresses deep in one pass, claims no more, and can look further', async () => {
    const bench = await prunedAfter([
      [at(7, 1150), 1000],
      [at(7, 17_000), 20_000],
      [at(7, 40_000), 300_000]
    ])
    const parts = watchParts(bench)
    const alice = await bench.import('alice', ONE_CHAIN)
    expect(await alice.info()).toMatchObject({
      balance: { confirmed: 21_000 },
      searchedAddresses: 20_000,
      canLookFurther: true,
      notices: [{ code: 'history-incomplete', message: expect.stringContaining('first 20,000 addresses') }]
    })
    expect(parts).toEqual([...Array(32).keys()])

    expect((await rpcOf(bench)('lookfurther')).warnings).toEqual([expect.stringContaining('first 67,001 addresses')])
    await bench.restart()
    expect((await alice.info()).balance.confirmed).toBe(321_000)
  })

  it('resumes its pass after a restart, and counts what the chain did in between', async () => {
    const bench = await Bench.start()
    const owner = await bench.small('owner')
    for (let i = 0; i < 8; i++) await bench.pay([[at(0, i), 100_000]])
    await bench.mine()
    const stopped = (index, signal) => index === 16 && new Promise((done) => signal.addEventListener('abort', done))
    const before = watchParts(bench, stopped)
    await bench.call('import', {
      name: 'alice',
      source: { kind: 'keys', from: { text: `wpkh(${master}/84h/1h/0h/0/*)` } }
    })
    await vi.waitFor(() => expect(before).toHaveLength(16), PATIENTLY)
    const alice = bench.use('alice')
    await alice.cancelScan()
    await send(owner, 550_000)
    await bench.mine()

    await bench.restart()
    const after = watchParts(bench)
    await alice.resumeScan()
    await bench.settle()
    expect([after[0], after.length]).toEqual([16, 16])
    expect([(await alice.info()).balance, await alice.history()]).toEqual([
      (await owner.info()).balance,
      await owner.history()
    ])
  })

  it('says that an address may have been used, and passes over the likeliest', async () => {
    const bench = await prunedAfter([[at(0, 3), 50_000]])
    const alice = await bench.import('alice', JSON.stringify([{ desc: `wpkh(${master}/84h/1h/0h/0/*)` }]))
    expect(await alice.receiveAddress()).toMatchObject({ address: at(0, 14), warning: { code: 'may-be-used' } })
    const rpc = rpcOf(bench)
    expect(await rpc('getnewaddress')).toBe(at(0, 15))
    expect((await rpc('getwalletinfo')).warnings).toContainEqual(expect.stringContaining('may have been used'))
  })
})

it('reads the coin set once where every block is there, however often the window widens', async () => {
  const bench = await Bench.start()
  await bench.pay([900, 1800, 2700].map((index) => [at(7, index), 10_000]))
  await bench.mine()
  const parts = watchParts(bench)
  const alice = await bench.import('alice', ONE_CHAIN)
  expect([parts.length, await alice.info()]).toMatchObject([32, { balance: { confirmed: 30_000 }, notices: [] }])
})

it('calls unknown what an old backup cannot tell, in the window, RPC and the CSV file', async () => {
  const bench = await Bench.start({ Node: LimitedNode })
  const owner = await bench.small('owner')
  await bench.fund(owner, [1_000_000])
  const gift = await bench.pay([[(await owner.newAddress()).address, 70_000]])
  const rent = await send(owner, 100_000, { label: 'rent' })
  const file = await owner.backup({ passphrase: 'p' })
  await bench.mine()
  const later = await send(owner, 900_000)
  await bench.mine(3)
  bench.node.horizon = bench.chain.tip.height

  await bench.call('restoreBackup', { name: 'copy', file, passphrase: 'p' })
  await bench.settle()
  const [copy, rpc] = [bench.use('copy'), rpcOf(bench, 'copy')]
  expect((await copy.info()).balance).toEqual((await owner.info()).balance)
  const csv = textIn(await copy.exportHistory())
  for (const [{ txid }, kind] of [
    [rent, 'sent'],
    [gift, 'received'],
    [later, 'unknown']
  ]) {
    expect(await copy.transaction({ txid })).toMatchObject({ status: 'unknown', kind })
    expect((await rpc('gettransaction', txid)).standing).toBe('unknown')
    expect(csv).toContain(`${txid},unknown,${kind}`)
  }
  expect((await rpc('gettransaction', later.txid)).details).toMatchObject([{ category: 'unknown' }])
  const again = (address) => copy.draft({ recipients: [{ address, amount: 20_000 }], fee: { rate: 1 } })
  expect((await again(rent.outputs.find(({ isMine }) => !isMine).address)).warnings).toMatchObject([
    { code: 'may-be-paid' }
  ])
  expect((await again(payee(1))).warnings).toEqual([])
  await copy.unlock({ passphrase: 'p' })
  await send(copy, 20_000)
  expect((await rpc('gettransaction', rent.txid)).details).toMatchObject([{ abandoned: false }])
})

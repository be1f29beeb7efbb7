import { rmSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, it, vi } from 'vitest'
import { REGTEST } from '../../src/main/primitives/networks.ts'
import { encodeWif } from '../../src/main/primitives/wif.ts'
import { readSeed } from '../../src/main/wallet/keys/seed.ts'
import { addressAt, Bench, fileOf, LimitedNode, masterOf, OTHER_WORDS, rpcOf, send, textIn, WORDS } from './support.ts'

const master = await masterOf(WORDS)
const segwitAt = (index) => addressAt(`wpkh(${master}/84h/1h/0h/0/*)`, index)
const wif = (byte, compressed = true) => encodeWif({ secret: Buffer.alloc(32, byte), compressed }, REGTEST)
const confirmed = async (wallet) => (await wallet.info()).balance.confirmed

describe('a restore from words', () => {
  it('finds every type and account, far ahead, and can spend it all', async () => {
    const bench = await Bench.start()
    const places = [
      [`pkh(${master}/44h/1h/0h/0/*)`, 3],
      [`sh(wpkh(${master}/49h/1h/0h/1/*))`, 999],
      [`wpkh(${master}/84h/1h/1h/0/*)`, 700],
      [`tr(${master}/86h/1h/7h/0/*)`, 12]
    ]
    await bench.pay(places.map(([descriptor, index]) => [addressAt(descriptor, index), 100_000]))
    await bench.mine(2)
    const alice = await bench.import('alice', { kind: 'words', words: WORDS })
    expect(await alice.info()).toMatchObject({ balance: { confirmed: 400_000 }, scan: null, historyIncomplete: false })
    expect((await alice.descriptors()).descriptors).toHaveLength(12)
    expect(bench.events.filter(([name]) => name === 'wallet.received')).toEqual([])

    await bench.restart()
    expect((await send(alice, 'all')).inputs).toHaveLength(4)
  })

  it('searches words that fit both BIP39 and Electrum both ways', async () => {
    const words = 'rich lottery coconut wink knee vault water shallow imitate spoil bean spatial'
    const { bip39, electrum } = await readSeed(words, '')
    const root = electrum.master.privateText(REGTEST)
    const bench = await Bench.start()
    await bench.pay([
      [addressAt(`wpkh(${bip39.privateText(REGTEST)}/84h/1h/0h/0/*)`), 10_000],
      [addressAt(electrum.type === 'segwit' ? `wpkh(${root}/0h/0/*)` : `pkh(${root}/0/*)`, 5), 20_000]
    ])
    await bench.mine()
    expect(await rpcOf(bench)('restoremnemonic', 'both', words)).toMatchObject({ name: 'both', scanning: false })
    const both = bench.use('both')
    const { outputs } = await both.draft({ recipients: [{ address: segwitAt(0), amount: 12_000 }], fee: { rate: 1 } })
    const change = addressAt(electrum.type === 'segwit' ? `wpkh(${root}/0h/1/*)` : `pkh(${root}/1/*)`)
    expect(outputs.find(({ isChange }) => isChange).address).toBe(change)
    expect((await send(both, 'all')).inputs).toHaveLength(2)
  })

  it('takes a date, and says what else to try when it finds nothing', async () => {
    const bench = await Bench.start()
    const rpc = rpcOf(bench)
    await expect(rpc('restoremnemonic', 'signer', WORDS, '', '', '2021-02-30')).rejects.toMatchObject({ code: -8 })
    const { warnings } = await rpc('restoremnemonic', 'signer', WORDS, '', '', '2021-02-28')
    await bench.settle()
    const { notices } = await bench.use('signer').info()
    expect(notices).toEqual([
      { code: 'nothing-found', message: expect.stringMatching(/date.*passphrase.*path.*multisig/) }
    ])
    expect([warnings.length, (await rpc('listdescriptors')).descriptors[0].timestamp]).toEqual([1, 1_614_470_400])
    await expect(bench.use('signer').rescan({ height: 131 })).rejects.toMatchObject({ code: 'bad-request' })
  })

  it('catches a mistyped seed passphrase before there is a wallet', async () => {
    const bench = await Bench.start()
    const { fingerprint } = await bench.call('preview', {
      source: { kind: 'words', words: WORDS, seedPassphrase: 'red fox' }
    })
    const attempt = bench.call('create', { name: 'alice', words: WORDS, seedPassphrase: 'red fix', fingerprint })
    await expect(attempt).rejects.toMatchObject({ code: 'wrong-fingerprint' })
    expect((await bench.call('list')).wallets).toEqual([])
  })
})

describe('a search', () => {
  it('goes back when a payment widens the window', async () => {
    const bench = await Bench.start()
    const early = await bench.pay([[segwitAt(1800), 50_000]])
    await bench.mine()
    const owner = await bench.import('owner', `wpkh(${master}/84h/1h/0h/0/1800)`)
    await send(owner, 'all')
    await bench.mine()
    await bench.pay([[segwitAt(950), 70_000]])
    await bench.mine()

    const alice = await bench.small('alice')
    expect(await confirmed(alice)).toBe(70_000)
    expect((await alice.history()).rows.map(({ kind }) => kind)).toEqual(['received', 'sent', 'received'])
    expect((await alice.transaction({ txid: early.txid })).amount).toBe(50_000)
  })

  it('reads only the blocks that filters point to, and sees what the mempool spends', async () => {
    const bench = await Bench.start({ filters: true })
    await bench.pay([0, 1].map((index) => [segwitAt(index), 50_000]))
    await bench.mine(2)
    await send(await bench.import('owner', `wpkh(${master}/84h/1h/0h/0/1)`), 'all')
    await vi.waitFor(() => expect(bench.indexes.status()[0].isSynced).toBe(true), { timeout: 60_000 })
    const reads = vi.spyOn(bench.chain, 'readBlock')
    const list = await bench.import('list', `${segwitAt(0)}\n${segwitAt(1)}`)
    expect(reads.mock.calls.map(([{ height }]) => height)).toEqual([131])
    expect(await list.info()).toMatchObject({ balance: { confirmed: 50_000 }, transactionCount: 2 })
  })

  it('shows the balance first, can be cancelled, and resumes after a restart', async () => {
    const bench = await Bench.start({ Node: LimitedNode })
    const owner = await bench.small('owner')
    await bench.fund(owner, [1_000_000])
    await bench.mine(5)
    const { fee } = await send(owner, 300_000)
    await bench.mine()

    bench.node.holdAt = 134
    const source = { kind: 'keys', from: { text: `wpkh(${master}/84h/1h/0h/0/*)` } }
    await bench.call('import', { name: 'alice', source })
    const alice = bench.use('alice')
    await vi.waitFor(async () => expect((await alice.history()).total).toBe(2), { timeout: 60_000 })
    expect(await alice.info()).toMatchObject({
      balance: { confirmed: 700_000 - fee },
      scan: { phase: 'blocks', paused: false }
    })

    await alice.cancelScan()
    await bench.restart()
    expect(await alice.info()).toMatchObject({ balance: { confirmed: 700_000 - fee }, scan: { paused: true } })
    await alice.resumeScan()
    await bench.settle()
    expect(Math.min(...bench.node.scanned)).toBeGreaterThan(130)
    expect([(await alice.info()).scan, await alice.history()]).toEqual([null, await owner.history()])
  })

  it('takes coins from the coin set on a pruned node, and says that history is missing', async () => {
    const bench = await Bench.start({ Node: LimitedNode })
    await bench.pay([0, 1].map((index) => [segwitAt(index), 500_000]))
    await bench.mine(3)
    const owner = await bench.import('owner', `wpkh(${master}/84h/1h/0h/0/1)`)
    await send(owner, 'all')
    const [spending] = await bench.mine()

    bench.node.horizon = 133
    const alice = await bench.small('alice')
    expect(await alice.info()).toMatchObject({ balance: { confirmed: 500_000 }, historyIncomplete: true, scan: null })

    // The coin that it never saw comes back with a reorganisation.
    await bench.chain.invalidate(bench.chain.entry(spending))
    await bench.settle()
    const { balance } = await alice.info()
    expect([bench.wallets.get('alice').books.ledger.outputs.size, balance.confirmed]).toEqual([2, 500_000])
    expect((await send(alice, 400_000)).inputs).toHaveLength(1)
  })
})

describe('following the chain', () => {
  it('watches every address that it gave out, and catches up after a restart', async () => {
    const bench = await Bench.start()
    const alice = await bench.small('alice')
    let address
    for (let i = 0; i < 30; i++) address = (await alice.newAddress()).address
    await bench.closeWallets()
    await bench.pay([[address, 123_456]])
    await bench.mine(3)
    await bench.restart()
    expect(await confirmed(alice)).toBe(123_456)
    expect((await alice.receiveAddress()).path).toBe('m/84h/1h/0h/0/30')
  })

  it('keeps its history while the chain is rebuilt from nothing', async () => {
    const bench = await Bench.start()
    const alice = await bench.small('alice')
    await bench.fund(alice, [1_000_000])
    const [history, blocks] = [await alice.history(), []]
    for (let height = 1; height <= bench.chain.tip.height; height++)
      blocks.push(await bench.chain.readBlock(bench.chain.entryAt(height)))
    await bench.stop()
    rmSync(join(bench.directory, 'chain'), { recursive: true })
    await bench.open()
    await bench.settle()
    expect([bench.chain.tip.height, await alice.history()]).toEqual([0, history])

    for (const block of blocks) await bench.chain.submitBlock(block)
    await bench.settle()
    expect(await alice.history()).toEqual(history)
  })

  it('finds its accounts by itself when it is restored before the first sync', async () => {
    const source = await Bench.start()
    await source.pay([[addressAt(`wpkh(${master}/84h/1h/1h/0/*)`, 1050), 1000]])
    await source.mine()
    await source.pay([[addressAt(`pkh(${master}/44h/1h/2h/1/*)`, 500), 2000]])
    await source.mine()
    const bench = await Bench.start({ isEmpty: true })
    const alice = await bench.import('alice', { kind: 'words', words: WORDS })
    for (let height = 1; height <= source.chain.tip.height; height++)
      await bench.chain.submitBlock(await source.chain.readBlock(source.chain.entryAt(height)))
    await bench.settle()
    expect(await confirmed(alice)).toBe(3000)

    const { accounts } = bench.wallets.get('alice').books
    const searched = accounts.scripts().length
    bench.chain.clock.setMockTime(bench.chain.clock.now() + 3 * 60 * 60)
    await bench.mine()
    expect([accounts.scripts().length < searched / 2, await confirmed(alice)]).toEqual([true, 3000])
  })

  it('counts mined coins as immature, and drops them with their block', async () => {
    const bench = await Bench.start()
    const alice = await bench.small('alice')
    const [hash] = await bench.mine(1, (await alice.newAddress()).address)
    await bench.mine(99)
    expect((await alice.info()).balance).toEqual({ confirmed: 0, pending: 0, immature: 50e8 })
    await bench.mine()
    expect((await alice.info()).balance).toEqual({ confirmed: 50e8, pending: 0, immature: 0 })
    await bench.chain.invalidate(bench.chain.entry(hash))
    expect((await alice.info()).balance).toEqual({ confirmed: 0, pending: 0, immature: 0 })
  })
})

describe('imports', () => {
  it('keeps or sweeps WIF keys, compressed or not', async () => {
    const bench = await Bench.start()
    const forms = (byte) => [
      `pkh(${wif(byte, false)})`,
      `pkh(${wif(byte)})`,
      `sh(wpkh(${wif(byte)}))`,
      `wpkh(${wif(byte)})`,
      `tr(${wif(byte)})`
    ]
    await bench.pay([...forms(1), ...forms(2)].map((form) => [addressAt(form), 100_000]))
    await bench.mine()

    const kept = await bench.import('kept', `${wif(1, false)}\np2wpkh:${wif(1)}`)
    const sent = await send(kept, 450_000)
    expect([sent.inputs.length, (await kept.info()).balance.pending]).toEqual([5, 50_000 - sent.fee])

    const alice = await bench.small('alice')
    for (const key of [wif(2), ` ${wif(2, false)}\r\n`])
      await alice.send({ draft: (await alice.draftSweep({ key, fee: { rate: 1 } })).id })
    await bench.mine()
    expect(await confirmed(alice)).toBeGreaterThan(499_000)
    expect(JSON.stringify(await alice.revealSecrets({ passphrase: '' }))).not.toContain(wif(2))
  })

  it('watches addresses, a bare xpub and a lone receiving descriptor', async () => {
    const bench = await Bench.start()
    const owner = await bench.small('owner')
    await bench.fund(owner, [800_000])
    const { fee } = await send(owner, 100_000)
    await bench.mine()
    const [receiving] = (await owner.descriptors()).descriptors

    for (const [name, text] of Object.entries({ lone: receiving, bare: /tpub\w+/.exec(receiving)[0] })) {
      const watcher = await bench.import(name, text)
      expect(await watcher.info()).toMatchObject({ watchOnly: true, balance: { confirmed: 700_000 - fee } })
      expect((await watcher.info()).addressTypes[0]).toBe('bech32')
      await expect(send(watcher, 1000)).rejects.toMatchObject({ code: 'cannot-sign' })
    }
    const list = await bench.import('list', `${segwitAt(0).toUpperCase()}\n${segwitAt(1)}`)
    expect((await list.addresses()).rows).toMatchObject([{ uses: 1, received: 800_000, balance: 0 }, { uses: 0 }])
  })

  it('reads a file the same however it was saved, and names the line at fault', async () => {
    const bench = await Bench.start()
    const lines = [`wpkh(${await masterOf(OTHER_WORDS)}/0/0)`, segwitAt(0)]
    const untidy = `\ufeff# mine\r\n\r\n\t${lines[0]}\u00a0\r\n ${lines[1]} \r\n`
    const source = (contents) => ({ kind: 'keys', from: { file: fileOf('keys.txt', contents) } })
    const expected = await bench.call('preview', { source: source(lines.join('\n')) })
    for (const bytes of [untidy, Buffer.from(untidy, 'utf16le')])
      expect(await bench.call('preview', { source: source(bytes) })).toEqual(expected)

    const broken = source(`${lines[0]}\n\n${lines[1].slice(0, 9)}\u00a0${lines[1].slice(9)}`)
    await expect(bench.import('alice', broken)).rejects.toThrow(/^keys\.txt, line 3: Character 10 \(U\+00A0\)/)
    const alice = await bench.import('alice', source(untidy))
    expect(textIn((await alice.descriptors()).file).split('\n')).toHaveLength(3)
  })
})

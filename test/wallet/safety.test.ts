import { mkdirSync, readdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, it, vi } from 'vitest'
import { checkNewName } from '../../src/main/wallet/store/folder.ts'
import { Journal, writeJournal } from '../../src/main/wallet/store/journal.ts'
import { temporaryFolder } from '../support/temporary.ts'
import { Bench, fileOf, masterOf, OTHER_WORDS, rpcOf, send, textIn, WORDS } from './support.ts'

const PASSPHRASE = 'corr\u00e9ct horse'
const filesOf = (bench, wallet) =>
  readdirSync(bench.pathOf(wallet, '')).map((name) => [name, readFileSync(bench.pathOf(wallet, name), 'utf8')])

describe('an encrypted wallet', () => {
  it('keeps its secrets out of files and logs, receives while locked, and signs only when unlocked', async () => {
    const bench = await Bench.start({ passphraseRequired: true })
    await expect(bench.create('alice', WORDS)).rejects.toMatchObject({ code: 'passphrase-required' })
    const alice = await bench.create('alice', WORDS, { passphrase: PASSPHRASE })
    await bench.fund(alice, [1_000_000])
    expect(await alice.info()).toMatchObject({ encrypted: true, locked: true, balance: { confirmed: 1_000_000 } })
    await expect(send(alice, 1000)).rejects.toMatchObject({ code: 'locked' })
    await expect(alice.unlock({ passphrase: 'wrong' })).rejects.toMatchObject({ code: 'wrong-passphrase' })

    await alice.unlock({ passphrase: PASSPHRASE.normalize('NFD') })
    await send(alice, 1000)
    await alice.changePassphrase({ current: PASSPHRASE, next: 'new' })
    await bench.restart()
    await expect(alice.revealSecrets({ passphrase: PASSPHRASE })).rejects.toMatchObject({ code: 'wrong-passphrase' })
    expect((await alice.revealSecrets({ passphrase: 'new' })).words.join(' ')).toBe(WORDS)
    expect((await alice.info()).locked).toBe(true)

    expect(JSON.stringify([filesOf(bench, 'alice'), bench.logs, bench.events])).not.toMatch(
      /abandon |"abandon"|tprv|horse/
    )
    const modes = ['', 'wallet.json', 'history.dat'].map((file) => statSync(bench.pathOf('alice', file)).mode & 0o077)
    if (process.platform !== 'win32') expect(modes).toEqual([0, 0, 0])
  })

  it('locks by itself', async () => {
    const bench = await Bench.start()
    const alice = await bench.small('alice', WORDS, { passphrase: 'p' })
    await alice.setAutoLock({ minutes: 2 })
    vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] })
    try {
      await alice.unlock({ passphrase: 'p' })
      vi.advanceTimersByTime(119_000)
      expect((await alice.info()).locked).toBe(false)
      vi.advanceTimersByTime(1000)
      expect((await alice.info()).locked).toBe(true)
    } finally {
      vi.useRealTimers()
    }
  })

  it('comes back from a backup with its labels, and catches up', async () => {
    const bench = await Bench.start()
    const alice = await bench.small('alice', WORDS, { passphrase: 'p' })
    await bench.fund(alice, [1_000_000])
    const { address } = await alice.newAddress({ label: 'secret plan' })
    const file = await alice.backup({ passphrase: 'p' })
    expect(textIn(file)).not.toMatch(/tpub|secret plan/)
    await bench.pay([[address, 5000]])
    await bench.mine()

    const restore = (given, passphrase) => bench.call('restoreBackup', { name: 'copy', file: given, passphrase })
    await expect(restore(file, 'q')).rejects.toMatchObject({ code: 'wrong-passphrase' })
    await expect(restore(fileOf('b', textIn(file).slice(0, 200)), 'p')).rejects.toThrow(/^b is damaged/)
    await expect(restore(fileOf('b', textIn(file).replace('"version":2', '"version":3')), 'p')).rejects.toMatchObject({
      code: 'newer-format'
    })
    await restore(fileOf('b', Buffer.from(`\ufeff${textIn(file)}\r\n`, 'utf16le')), 'p')
    await bench.settle()
    const copy = bench.use('copy')
    expect(await copy.history()).toEqual(await alice.history())
    await copy.unlock({ passphrase: 'p' })
    await send(copy, 'all')
  })
})

describe('stored files', () => {
  it('hold the old or the new save, whole, wherever the power fails', async () => {
    const folder = temporaryFolder()
    const path = join(folder, 'history.dat')
    const open = () => Journal.open(folder, () => expect.unreachable('nothing is damaged'))
    const oldSize = await writeJournal(folder, new Map([['a', 1]]))
    const { journal } = await open()
    journal.put('a', 2)
    journal.put('b', 2)
    await journal.save()
    const whole = readFileSync(path)

    for (let size = oldSize; size <= whole.length; size++) {
      writeFileSync(path, whole.subarray(0, size))
      const reopened = await open()
      reopened.journal.put('c', 3)
      const entries = await reopened.journal.readAll()
      expect(['a', 'b', 'c'].map((key) => entries.get(key))).toEqual(
        size === whole.length ? [2, 2, 3] : [1, undefined, 3]
      )
    }
  })

  it('are searched for again when the history is damaged or gone', async () => {
    const bench = await Bench.start()
    const alice = await bench.small('alice')
    await bench.fund(alice, [1_000_000])
    await send(alice, 1000)
    await bench.mine()
    const history = await alice.history()
    const path = bench.pathOf('alice', 'history.dat')
    for (const harm of [
      () => writeFileSync(path, bench.readJournal('alice').replaceAll('"tx/', '"ty/')),
      () => rmSync(path)
    ]) {
      await bench.closeWallets()
      harm()
      await bench.restart()
      expect(await alice.history()).toEqual(history)
    }
  })

  it('are left untouched when they are newer than this version, and other wallets still open', async () => {
    const bench = await Bench.start()
    await Promise.all([bench.small('alice'), bench.small('bob', OTHER_WORDS)])
    await bench.closeWallets()
    const path = bench.pathOf('alice', 'wallet.json')
    writeFileSync(path, readFileSync(path, 'utf8').replace('"version": 2', '"version": 3'))
    const before = filesOf(bench, 'alice')
    await bench.restart()
    expect(await bench.call('list')).toMatchObject({
      wallets: [{ name: 'bob' }],
      broken: [{ name: 'alice', problem: expect.stringMatching(/format 3/) }]
    })
    await expect(bench.small('ALICE')).rejects.toMatchObject({ code: 'wallet-exists' })
    expect(filesOf(bench, 'alice')).toEqual(before)
  })

  it('do not change when an import fails half-way', async () => {
    const bench = await Bench.start()
    const alice = await bench.small('alice')
    const rpc = rpcOf(bench)
    const desc = `wpkh(${await masterOf(OTHER_WORDS)}/0/*)`
    const request = { desc: `${desc}#${(await rpc('getdescriptorinfo', desc)).checksum}`, timestamp: 0, active: true }
    const [keys, descriptors] = [readFileSync(bench.pathOf('alice', 'wallet.json')), await alice.descriptors()]
    mkdirSync(bench.pathOf('alice', 'wallet.json.new'))
    await expect(rpc('importdescriptors', [request])).rejects.toThrow()
    expect([readFileSync(bench.pathOf('alice', 'wallet.json')), await alice.descriptors()]).toEqual([keys, descriptors])

    await expect(bench.import('bob', `${desc}\nwpkh(nonsense)`)).rejects.toThrow(/line 2/)
    expect(readdirSync(join(bench.directory, 'wallets'))).toEqual(['alice'])
  })

  it('must take a payment before it is broadcast', async () => {
    const bench = await Bench.start()
    const alice = await bench.small('alice')
    await bench.fund(alice, [1_000_000])
    const path = bench.pathOf('alice', 'history.dat')
    renameSync(path, `${path}.away`)
    await expect(send(alice, 1000)).rejects.toMatchObject({ code: 'not-saved' })
    expect([bench.mempool.size, await alice.info()]).toMatchObject([
      0,
      { spendable: 1_000_000, problem: expect.stringMatching(/cannot be saved/) }
    ])
    renameSync(`${path}.away`, path)
    await send(alice, 1000)
    expect((await alice.info()).problem).toBeNull()
  })

  it.each(['', '..', '../x', 'a/b', 'a\\b', 'nul', '.new', 'x'.repeat(65)])(
    'are never under the name %j',
    async (name) => {
      await expect(checkNewName(temporaryFolder(), name)).rejects.toMatchObject({ code: 'bad-name' })
    }
  )
})

import { cpSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, it, vi } from 'vitest'
import { REGTEST } from '../../src/main/primitives/networks.ts'
import { withChecksum } from '../../src/main/wallet/descriptors/checksum.ts'
import { readSeed } from '../../src/main/wallet/keys/seed.ts'
import { Journal, writeJournal } from '../../src/main/wallet/store/journal.ts'
import { sealOf } from '../../src/main/wallet/store/seal.ts'
import { ROOT } from '../support/shared.ts'
import { Bench, funded, masterOf, OTHER_WORDS, rpcOf, scriptOf, send, STRANGER, THIRD_WORDS, WORDS } from './support.ts'

const xpubOf = async (words) => (await readSeed(words, '')).bip39.derive([1]).publicText(REGTEST)
const [friend, thief] = await Promise.all([OTHER_WORDS, THIRD_WORDS].map(xpubOf))
const TAMPERED = { code: 'tampered' }

async function editKeyFile(bench, name, change) {
  await bench.closeWallets()
  const path = bench.pathOf(name, 'wallet.json')
  const before = readFileSync(path, 'utf8')
  const file = JSON.parse(before)
  change(file.wallet)
  writeFileSync(path, JSON.stringify(file))
  await bench.openWallets()
  return () => writeFileSync(path, before)
}

async function editJournal(bench, name, change) {
  await bench.closeWallets()
  const { entries } = await Journal.open(bench.pathOf(name, ''), () => undefined)
  change(entries)
  await writeJournal(bench.pathOf(name, ''), entries)
  await bench.openWallets()
}

const stealChange = ({ accounts }) =>
  (accounts.find(({ isChange }) => isChange).descriptor = withChecksum(`wpkh(${thief}/1/*)`))

async function expectRefusals(wallet) {
  for (const attempt of [() => wallet.newAddress(), () => wallet.receiveAddress(), () => send(wallet, 1000)])
    await expect(attempt()).rejects.toMatchObject(TAMPERED)
  expect((await wallet.info()).problem).toMatch(/neither pay nor give out addresses/)
}

describe('an edited wallet.json', () => {
  it('is found out at unlock whatever else was forged, stays so, and still shows its words', async () => {
    const bench = await Bench.start()
    const alice = await bench.small('alice', WORDS, { passphrase: 'p' })
    await bench.fund(alice, [1_000_000])
    const undo = await editKeyFile(bench, 'alice', (wallet) => {
      stealChange(wallet)
      wallet.seal = sealOf(wallet)
    })
    await expect(alice.unlock({ passphrase: 'p' })).rejects.toMatchObject(TAMPERED)
    await bench.restart()
    await expectRefusals(alice)
    expect((await alice.revealSecrets({ passphrase: 'p' })).descriptors).toHaveLength(2)

    await bench.closeWallets()
    undo()
    await bench.restart()
    await alice.unlock({ passphrase: 'p' })
    await send(alice, 1000)
  })

  it('is found out where only a cosigner of a watched multisig differs', async () => {
    const bench = await Bench.start()
    const shared = await bench.import('shared', `wsh(sortedmulti(1,${await xpubOf(WORDS)}/<0;1>/*,${friend}/<0;1>/*))`)
    await editKeyFile(bench, 'shared', ({ accounts }) => {
      for (const account of accounts)
        account.descriptor = withChecksum(account.descriptor.split('#')[0].replace(friend, thief))
    })
    await expectRefusals(shared)
  })

  it.each([
    ['another key', stealChange],
    [
      'an added account',
      ({ accounts }) => accounts.push({ ...accounts[1], descriptor: withChecksum(`wpkh(${thief}/1/*)`) })
    ]
  ])('of format 1, which has no seal, is checked against the keys: %s', async (_, change) => {
    const bench = await Bench.start({ isEmpty: true })
    cpSync(join(ROOT, 'test/fixtures/wallet-1/savings'), bench.pathOf('savings', ''), { recursive: true })
    await editKeyFile(bench, 'savings', change)
    const savings = bench.use('savings')
    await expect(savings.unlock({ passphrase: 'fixture' })).rejects.toMatchObject(TAMPERED)
    await bench.restart()
    await expectRefusals(savings)
  })
})

it("refuses to go on once a stored script is a stranger's", async () => {
  const { bench, alice } = await funded([1_000_000])
  await editJournal(bench, 'alice', (entries) => {
    const [key, batch] = [...entries.under('scripts/')].at(-1)
    const bytes = Buffer.from(batch, 'base64')
    scriptOf(STRANGER).copy(bytes)
    entries.put(`scripts/${key}`, bytes.toString('base64'))
  })
  await expectRefusals(alice)
})

describe('an import that is cut short', () => {
  async function cutShort(cut) {
    const bench = await Bench.start()
    const desc = withChecksum(`wpkh(${await masterOf(WORDS)}/84h/1h/0h/0/*)`)
    const [address] = await rpcOf(bench)('deriveaddresses', desc, [1500, 1500])
    await bench.pay([[address, 500_000]])
    await bench.mine()
    await rpcOf(bench)('createwallet', 'alice', false, true)
    // The files as a kill at that moment would leave them.
    const { vault } = bench.wallets.get('alice')
    const write = vault.setAccounts.bind(vault)
    const copy = () => cpSync(bench.pathOf('alice', ''), bench.pathOf('killed', ''), { recursive: true })
    vi.spyOn(vault, 'setAccounts').mockImplementation(async (...args) => {
      if (cut === 'before') copy()
      await write(...args)
      if (cut === 'after') copy()
    })
    await rpcOf(bench)('importdescriptors', [{ desc, timestamp: 0, active: true, range: 2000, next_index: 1600 }])
    await bench.restart()
    return bench.use('killed')
  }

  it('after its keys are written is finished at the next start', async () => {
    const wallet = await cutShort('after')
    expect((await wallet.info()).balance.confirmed).toBe(500_000)
    expect((await wallet.receiveAddress()).path).toBe('m/84h/1h/0h/0/1600')
  })

  it('before that leaves the wallet as it was', async () => {
    const wallet = await cutShort('before')
    expect([await wallet.info(), await wallet.descriptors()]).toMatchObject([{ problem: null }, { descriptors: [] }])
  })
})

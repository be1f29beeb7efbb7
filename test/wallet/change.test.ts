import { describe, expect, it } from 'vitest'
import { REGTEST } from '../../src/main/primitives/networks.ts'
import { encodeWif } from '../../src/main/primitives/wif.ts'
import { withChecksum } from '../../src/main/wallet/descriptors/checksum.ts'
import { readSeed } from '../../src/main/wallet/keys/seed.ts'
import { fund } from '../../src/main/wallet/spend/fund.ts'
import { addressAt, Bench, masterOf, OTHER_WORDS, rpcOf, scriptOf, STRANGER, WORDS } from './support.ts'

const xpubOf = async (words) => (await readSeed(words, '')).bip39.derive([1]).publicText(REGTEST)
const [xpub, otherXpub] = await Promise.all([WORDS, OTHER_WORDS].map(xpubOf))
const wif = encodeWif({ secret: Buffer.alloc(32, 1), compressed: true }, REGTEST)

async function paid(text, coins) {
  const bench = await Bench.start()
  await bench.pay(coins)
  await bench.mine()
  return { bench, alice: await bench.import('alice', text) }
}

async function changeOf(wallet, address = STRANGER) {
  const draft = await wallet.draft({ recipients: [{ address, amount: 100_000 }], fee: { rate: 2 } })
  return [draft.outputs.find(({ isChange }) => isChange).address, ...draft.warnings.map(({ code }) => code)]
}

describe('change', () => {
  it('from our own key never goes to a key that is only watched', async () => {
    const [text, own] = [`wpkh(${otherXpub}/<0;1>/*)\n${wif}`, addressAt(`wpkh(${wif})`)]
    const { bench, alice } = await paid(text, [[own, 1_000_000]])
    expect(await changeOf(alice)).toEqual([own])
    const { warnings } = await bench.call('preview', { source: { kind: 'keys', from: { text } } })
    expect(warnings.map(({ code }) => code)).toContain('partly-watched')
  })

  it('in a PSBT is warned of if the wallet only watches its key', async () => {
    const { bench, alice } = await paid(`wpkh(${otherXpub}/<0;1>/*)\n${wif}`, [[addressAt(`wpkh(${wif})`), 1_000_000]])
    const options = { fee_rate: 2, changeAddress: addressAt(`wpkh(${otherXpub}/1/*)`) }
    const { psbt } = await rpcOf(bench)('walletcreatefundedpsbt', [], { [STRANGER]: 0.001 }, 0, options)
    expect((await alice.inspectPsbt({ psbt: { text: psbt } })).warnings).toMatchObject([{ code: 'other-keys' }])
  })

  it('from a bare xpub keeps the type of its coins, whatever the recipient has', async () => {
    const { alice } = await paid(xpub, [[addressAt(`pkh(${xpub}/0/*)`), 1_000_000]])
    expect(await changeOf(alice, addressAt(`tr(${otherXpub}/0/*)`))).toEqual([addressAt(`pkh(${xpub}/1/*)`)])
  })

  it('from a list of addresses goes back to one that pays', async () => {
    const [small, large] = [xpub, otherXpub].map((key) => addressAt(`wpkh(${key}/0/*)`))
    const coins = [
      [small, 200_000],
      [large, 5_000_000]
    ]
    expect(await changeOf((await paid(`${large}\n${small}`, coins)).alice)).toEqual([small])
  })

  it('that goes to other keys than those of the coins is warned of', async () => {
    const text = `wpkh(${xpub}/5/*)\nwpkh(${otherXpub}/1/*)`
    const { alice } = await paid(text, [[addressAt(`wpkh(${xpub}/5/*)`), 1_000_000]])
    expect(await changeOf(alice)).toEqual([addressAt(`wpkh(${otherXpub}/1/*)`), 'other-keys'])
  })

  it('of an imported seed stays in the account and type of its coins, where its other wallet looks', async () => {
    const master = await masterOf(WORDS)
    const { alice } = await paid({ kind: 'words', words: WORDS }, [
      [addressAt(`wpkh(${master}/84h/1h/1h/0/*)`), 1_000_000]
    ])
    expect(await changeOf(alice, addressAt(`pkh(${otherXpub}/0/*)`))).toEqual([
      addressAt(`wpkh(${master}/84h/1h/1h/1/*)`)
    ])
  })

  it('of an imported seed follows a change chain that the user imports, for its type alone', async () => {
    const [master, other] = await Promise.all([WORDS, OTHER_WORDS].map((words) => masterOf(words)))
    const { bench, alice } = await paid({ kind: 'words', words: WORDS }, [
      [addressAt(`wpkh(${master}/84h/1h/0h/0/*)`), 1_000_000]
    ])
    const changeAfter = async (desc) => {
      const request = { desc: withChecksum(desc), timestamp: 'now', active: true, internal: true }
      await rpcOf(bench)('importdescriptors', [request])
      return changeOf(alice, addressAt(`pkh(${otherXpub}/0/*)`))
    }
    expect(await changeAfter(`tr(${other}/1/*)`)).toEqual([addressAt(`wpkh(${master}/84h/1h/0h/1/*)`)])
    expect(await changeAfter(`wpkh(${other}/1/*)`)).toEqual([addressAt(`wpkh(${other}/1/*)`)])
  })

  it.each([
    [2, 4],
    [300, 1]
  ])('is avoided only where the extra coins cost less than it: at %i sat/vB, %i are spent', (rate, count) => {
    const script = scriptOf(STRANGER)
    const plan = { weight: 272, hasWitness: true, canSign: true }
    const quarter = 250_000 + rate * 80
    const values = [5_000_000, quarter, quarter, quarter, quarter]
    const coins = values.map((value, vout) => ({ txid: '0'.repeat(64), vout, value, script, plan }))
    const order = { payments: [{ script, value: 1_000_000 }], required: [], pools: [() => coins], rate }
    expect(fund({ ...order, change: { script, spendWeight: 272 } }).inputs).toHaveLength(count)
  })
})

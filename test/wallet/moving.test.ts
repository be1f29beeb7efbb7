// Arriving from other wallets with money, and leaving for them.
import { describe, expect, it } from 'vitest'
import { accountOf, MASTERS, SAMPLES, SEEDS, signersAt, sortedMulti } from '../../fuzz/inputs/wallet-files.ts'
import { REGTEST } from '../../src/main/primitives/networks.ts'
import { encodeWif } from '../../src/main/primitives/wif.ts'
import { addressAt, Bench, codesOf, fileOf, funded, send, STRANGER } from './support.ts'

const master = MASTERS[0].privateText(REGTEST)
const confirmed = async (wallet) => (await wallet.info()).balance.confirmed

it('finds a seed on the less usual paths, stays there, and then watches only what was used', async () => {
  const bench = await Bench.start()
  const paid = [
    `pkh(${master}/0h/0/*)`,
    `sh(wpkh(${master}/44h/1h/1h/1/*))`,
    `sh(wpkh(${master}/44h/1h/3h/0/*))`,
    `wpkh(${master}/84h/1h/2147483646h/0/*)`
  ]
  await bench.pay(paid.map((descriptor, i) => [addressAt(descriptor, 60 - i * 10), 100_000]))
  await bench.mine()
  const alice = await bench.import('alice', { kind: 'words', words: SEEDS[0] })
  expect([await confirmed(alice), (await alice.receiveAddress()).path]).toEqual([400_000, 'm/0h/0/61'])
  expect((await bench.call('preview', { source: { kind: 'words', words: SEEDS[0] } })).warnings).toMatchObject([
    { code: 'already-open', message: expect.stringContaining('"alice"') }
  ])

  bench.chain.clock.setMockTime(bench.chain.clock.now() + 3 * 60 * 60)
  await bench.mine()
  const { accounts } = bench.wallets.get('alice').books
  expect(accounts.all.filter(({ places }) => places.length > 0)).toHaveLength(16)
  expect((await send(alice, 'all')).inputs).toHaveLength(4)
})

it('spends from a dump of Bitcoin Core after a restart, with its labels, and watches its keys while locked', async () => {
  const bench = await Bench.start()
  const wifAt = (index) =>
    encodeWif({ secret: accountOf(MASTERS[0], 0, 0, index).key.secret, compressed: true }, REGTEST)
  const [listed, loose] = [
    addressAt(`pkh(${wifAt(1050)})`),
    encodeWif({ secret: Buffer.alloc(32, 5), compressed: false }, REGTEST)
  ]
  const dump = `# extended private masterkey: ${master}
${wifAt(1050)} 2018-01-01T00:00:00Z label=Old%20shop # addr=${listed} hdkeypath=m/0'/0'/1050'
${loose} 2014-01-01T00:00:00Z change=1 # hdkeypath=m/0'/0'/7'`
  await bench.pay([listed, addressAt(`pkh(${loose})`)].map((address) => [address, 100_000]))
  await bench.mine()
  const alice = await bench.import('alice', dump, { passphrase: 'p' })
  await bench.restart()
  await bench.pay([[addressAt(`sh(wpkh(${master}/0h/1h/*h))`, 3), 100_000]])
  await bench.mine()
  expect([await confirmed(alice), (await alice.coins({ filter: 'Old shop' })).total]).toEqual([300_000, 1])
  expect((await alice.info()).notices).toMatchObject([{ code: 'range-ends' }])
  await alice.unlock({ passphrase: 'p' })
  expect((await send(alice, 250_000)).inputs).toHaveLength(3)
})

it('sweeps a mini key and a BIP38 key', async () => {
  const { bench, alice } = await funded([])
  const orders = [
    { key: 'S6c56bnXQiBjk9mqSYE7ykVQ7NzrRy' },
    { key: '6PYLtMnXvfG3oJde97zRyLYFZCYizPU5T3LwgdYJz1fRhh16bU7u6PPmY7', password: 'Satoshi' }
  ]
  for (const { key, password } of orders) {
    const { firstAddress } = await bench.call('preview', { source: { kind: 'keys', from: { text: key }, password } })
    await bench.pay([[firstAddress, 100_000]])
  }
  await bench.mine()
  for (const order of orders) await alice.send({ draft: (await alice.draftSweep({ ...order, fee: { rate: 1 } })).id })
  expect((await alice.info()).balance.pending).toBeGreaterThan(199_000)
})

describe('an export', () => {
  it.each([
    ['native', `wsh(${sortedMulti(signersAt(48, 1, 0, 2))})`, 4],
    ['nested', `sh(wsh(${sortedMulti(signersAt(48, 1, 0, 1))}))`, 4],
    ['single-key', SAMPLES.plainLines.text, 3]
  ])('of a %s wallet reads back to the same addresses in each format', async (_, text, count) => {
    const bench = await Bench.start({ isEmpty: true })
    const original = await bench.import('original', text)
    const scriptsOf = (name) =>
      bench.wallets
        .get(name)
        .books.accounts.all.map(({ isChange, places }) => [isChange, places[0].script, places[999].script])
    const { formats } = await original.descriptors()
    expect(formats).toHaveLength(count)
    for (const format of formats) {
      await bench.import(format, { kind: 'keys', from: { file: await original.export({ format }) } })
      expect(scriptsOf(format)).toEqual(scriptsOf('original'))
    }
    if (count < 4) await expect(original.export({ format: 'coldcard' })).rejects.toThrow(/only for a multisig/)
  })

  it('for Bitcoin Core keeps the next address, and no secret', async () => {
    const { bench, alice } = await funded([1000, 2000])
    await alice.newAddress()
    const file = await alice.export({ format: 'core' })
    expect(Buffer.from(file.data, 'base64').toString()).not.toContain('tprv')
    const copy = await bench.import('copy', { kind: 'keys', from: { file } })
    expect((await copy.receiveAddress()).address).toBe((await alice.newAddress()).address)
  })
})

describe('a finished transaction', () => {
  async function signedElsewhere() {
    const { bench, alice } = await funded([1_000_000])
    const draft = await alice.draft({ recipients: [{ address: STRANGER, amount: 100_000 }], fee: { rate: 2 } })
    const { base64 } = await alice.signPsbt({ psbt: { text: (await alice.draftToPsbt({ draft: draft.id })).base64 } })
    return { bench, alice, draft, ...(await alice.finalizePsbt({ psbt: { text: base64 } })) }
  }

  it('is reviewed like a PSBT in any form, and then broadcast', async () => {
    const { bench, alice, draft, hex, txid } = await signedElsewhere()
    const forms = [
      `${hex}\r\n`,
      Buffer.from(hex, 'hex'),
      Buffer.from(hex, 'hex').toString('base64'),
      JSON.stringify({ hex })
    ]
    for (const file of forms.map((contents) => fileOf('signed.txn', contents))) {
      expect(await alice.inspectPsbt({ psbt: { file } })).toMatchObject({
        txid,
        complete: true,
        fee: draft.fee,
        warnings: []
      })
      expect((await bench.call('recognise', { from: { file } })).use).toBe('psbt')
    }
    const spoiled = { text: hex.replace('a086010000000000', 'a186010000000000') }
    expect((await alice.inspectPsbt({ psbt: spoiled })).complete).toBe(false)
    await expect(alice.broadcastPsbt({ psbt: spoiled })).rejects.toMatchObject({ code: 'bad-psbt' })
    await alice.broadcastPsbt({ psbt: { text: hex } })
    expect(bench.mempool.get(txid)).toBeDefined()
  })

  it('whose coins the node does not know says that it could not be checked', async () => {
    const { hex, txid } = await signedElsewhere()
    const other = await (await Bench.start({ isEmpty: true })).import('other', STRANGER)
    const view = await other.inspectPsbt({ psbt: { text: hex } })
    expect([view.txid, view.fee, codesOf(view)]).toEqual([txid, null, expect.arrayContaining(['unchecked'])])
  })
})

it('verifies an armoured message, and says what it held', async () => {
  const { bench, alice } = await funded([])
  const [{ address }, message] = [await alice.newAddress(), 'I owe you\n\n1 BTC']
  const { signature } = await alice.signMessage({ address, message, format: 'legacy' })
  const block = `-----BEGIN BITCOIN SIGNED MESSAGE-----\n${message}\n-----BEGIN BITCOIN SIGNATURE-----\nVersion: x\nAddress: ${address}\n\n${signature}\n-----END BITCOIN SIGNATURE-----`
  const verify = (given) => bench.call('verifyMessage', { address: '', signature: '', ...given })
  for (const text of [block, ` ${block.replaceAll('\n', '\r\n')}\r\n`])
    expect(await verify({ message: text })).toEqual({ valid: true, problem: null, signed: { address, message } })
  const forged = [
    { message: block.replace('1 BTC', '2 BTC') },
    { message: block, address: STRANGER },
    { message: 'Other', signature: block }
  ]
  for (const given of forged) expect((await verify(given)).valid).toBe(false)
})

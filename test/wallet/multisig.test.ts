import { describe, expect, it } from 'vitest'
import { REGTEST } from '../../src/main/primitives/networks.ts'
import { Transaction } from '../../src/main/primitives/transaction.ts'
import { writeOutput } from '../../src/main/primitives/transaction-fields.ts'
import { Writer } from '../../src/main/primitives/writer.ts'
import { parseDescriptors } from '../../src/main/wallet/descriptors/descriptor.ts'
import { In, Out, uint32 } from '../../src/main/wallet/psbt/fields.ts'
import { Psbt } from '../../src/main/wallet/psbt/psbt.ts'
import { addressAt, Bench, masterOf, OTHER_WORDS, scriptOf, send, STRANGER, THIRD_WORDS, WORDS } from './support.ts'

const SEEDS = [WORDS, OTHER_WORDS, THIRD_WORDS]
const order = { recipients: [{ address: STRANGER, amount: 100_000 }], fee: { rate: 2 } }
const unsigned = async (wallet) => wallet.draftToPsbt({ draft: (await wallet.draft(order)).id })
const text = (psbt) => ({ psbt: { text: psbt.base64 ?? psbt.toBase64() } })

describe('a 2-of-3', () => {
  it('is set up by each signer alike, and pays through PSBTs', async () => {
    const bench = await Bench.start()
    const keys = await Promise.all(SEEDS.map(async (words) => (await bench.call('cosignerKey', { words })).key))
    const source = (i) => ({
      kind: 'multisig',
      threshold: 2,
      cosigners: keys.toSpliced(i, 1),
      own: { words: SEEDS[i] }
    })
    await expect(bench.import('twice', { ...source(0), cosigners: keys })).rejects.toThrow(/same key/)
    await expect(bench.call('checkCosigner', { key: await masterOf(WORDS) })).rejects.toThrow(/private key/)
    const [alice, bob] = [await bench.import('alice', source(0)), await bench.import('bob', source(1))]
    expect(await alice.descriptors()).toMatchObject({ descriptors: (await bob.descriptors()).descriptors })
    expect((await alice.info()).multisig).toEqual({ threshold: 2, keys: 3, held: 1 })
    await bench.fund(alice, [1_000_000])

    await expect(send(alice, 1000)).rejects.toMatchObject({ code: 'cannot-sign' })
    const draft = await unsigned(alice)
    const [byAlice, byBob] = [await alice.signPsbt(text(draft)), await bob.signPsbt({ psbt: { file: draft.file } })]
    expect(byBob).toMatchObject({
      inputs: [{ signatures: 1, needed: 2, verified: true }],
      canSign: false,
      complete: false,
      total: 100_000 + draft.fee,
      warnings: []
    })
    await expect(bob.broadcastPsbt(text(byBob))).rejects.toThrow(/still needs signatures/)

    const both = await alice.combinePsbts({ psbts: [{ file: byAlice.file }, { text: byBob.base64 }] })
    expect([await alice.broadcastPsbt(text(both)), await alice.broadcastPsbt(text(both))]).toEqual([
      { txid: draft.txid },
      { txid: draft.txid }
    ])
    await bench.mine()
    expect((await bob.info()).balance.confirmed).toBe(900_000 - draft.fee)
  })
})

it('spends every kind of descriptor, at no less than its fee rate', async () => {
  const bench = await Bench.start()
  const master = await masterOf(WORDS)
  const other = parseDescriptors(`pk(${await masterOf(OTHER_WORDS)})`, REGTEST)[0].keys[0].format(REGTEST)
  const forms = [
    'sh(multi(2,K,O,K))',
    'sh(wsh(sortedmulti(2,K,K,O)))',
    'wsh(pkh(K))',
    'sh(pk(K))',
    'rawtr(K)',
    'tr(K,pk(O))',
    'tr(O,{pk(O),pkh(K)})',
    'tr(O,{multi_a(2,K,O,K),pk(O)})'
  ]
  let index = 0
  const descriptors = forms.map((form) => form.replace(/K|O/g, (mark) => `${mark === 'K' ? master : other}/${index++}`))
  descriptors.push(`wpkh(${master}/0h/*h)`)
  await bench.pay(descriptors.map((descriptor) => [addressAt(descriptor, 7), 100_000]))
  await bench.mine()
  const alice = await bench.import('alice', descriptors.join('\n'))
  for (const coin of (await alice.coins()).rows) {
    const { txid, vsize } = await send(alice, 'all', { coins: [coin] })
    expect(vsize - bench.mempool.get(txid).vsize).toBeOneOf([0, 1, 2])
  }
  expect(bench.mempool.size).toBe(descriptors.length)
})

describe('an outside PSBT', () => {
  async function prepared() {
    const bench = await Bench.start()
    const alice = await bench.small('alice')
    await bench.fund(alice, [1_000_000])
    const view = await unsigned(alice)
    return { alice, view, psbt: Psbt.fromBytes(Buffer.from(view.base64, 'base64')) }
  }
  const claim = (value, script) => writeOutput(new Writer(), { value, script }).finish()

  it('is refused if it misstates an amount, or asks for a loose signature', async () => {
    const { alice, view, psbt } = await prepared()
    psbt.inputs[0].set(In.HASH_TYPE, uint32(2))
    expect((await alice.inspectPsbt(text(psbt))).warnings).toMatchObject([{ code: 'unusual-sighash' }])
    await expect(alice.signPsbt(text(psbt))).rejects.toThrow(/hash type 2/)

    psbt.inputs[0].remove([In.PREVIOUS_TX])
    psbt.inputs[0].set(In.WITNESS_UTXO, claim(200_000, scriptOf(view.inputs[0].address)))
    await expect(alice.inspectPsbt(text(psbt))).rejects.toThrow(/misstates input 1/)
  })

  it('is not believed about its change, or about coins that we cannot see', async () => {
    const { alice, view, psbt } = await prepared()
    const change = view.outputs.find(({ isChange }) => isChange)
    const inputs = [...psbt.tx.inputs, { txid: '1'.repeat(64), vout: 0 }]
    const forged = Psbt.create(
      Transaction.create({ inputs, outputs: [{ value: change.value, script: scriptOf(STRANGER) }] })
    )
    for (const [key, origin] of psbt.outputs[change.vout].all(Out.ORIGIN))
      forged.outputs[0].set(Out.ORIGIN, origin, key)
    forged.inputs[1].set(In.WITNESS_UTXO, claim(1000, scriptOf(change.address)))

    const seen = await alice.inspectPsbt(text(forged))
    expect(seen).toMatchObject({
      inputs: [{ verified: true }, { verified: false }],
      outputs: [{ isMine: false, isChange: false }]
    })
    expect(seen.warnings.map(({ code }) => code)).toEqual(expect.arrayContaining(['false-change', 'unverified-amount']))
    await expect(alice.signPsbt(text(forged))).rejects.toThrow(/input 2 cannot be verified/)
  })
})

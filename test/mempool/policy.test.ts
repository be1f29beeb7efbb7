import { describe, expect, it } from 'vitest'
import { dustThreshold } from '../../src/main/mempool/policy.ts'
import { hash160, sha256 } from '../../src/main/primitives/hash.ts'
import { Transaction } from '../../src/main/primitives/transaction.ts'
import { buildScript } from '../../src/main/script/script.ts'
import { payToKeyHash, payToScriptHash, payToWitness } from '../../src/main/script/templates.ts'
import { assemble, hex, singleLeaf } from '../script/support.ts'
import { ANYONE, chainOf, coinOf, padded, setUp, spend } from './support.ts'

/** Confirms `count` coins with this script, and builds the transaction that spends them all. */
async function spending(bench, output, input, { count = 1, fee = 50_000 } = {}) {
  const parent = spend([bench.coin()], {
    outputs: Array(count).fill({ value: Math.floor(4e6 / count), script: output })
  })
  await bench.confirm([parent])
  const inputs = parent.outputs.map((_, vout) => ({ txid: parent.txid, vout, ...input }))
  return Transaction.create({ inputs, outputs: [{ value: parent.outputs[0].value * count - fee, script: ANYONE }] })
}

const viaP2sh = (script) => [payToScriptHash(hash160(script)), { script: buildScript(script) }]
const viaP2wsh = (script, items = []) => [payToWitness(0, sha256(script)), { witness: [...items, script] }]
const unrun = (words, count) => assemble(`0 IF ${`${words} `.repeat(count)} ENDIF 1`)
function viaLeaf(script, items, annex = []) {
  const { output, control } = singleLeaf(script)
  return [output, { witness: [...items, script, control, ...annex] }]
}

describe('standardness', () => {
  it("has Bitcoin Core's dust limits", () => {
    const scripts = [
      payToKeyHash(Buffer.alloc(20)),
      payToScriptHash(Buffer.alloc(20)),
      payToWitness(0, Buffer.alloc(20)),
      ANYONE,
      hex('51024e73'),
      hex('6a')
    ]
    expect(scripts.map(dustThreshold)).toEqual([546, 540, 294, 330, 240, 0])
  })

  it.each([
    ['15 sigops in P2SH', viaP2sh(unrun('CHECKSIG', 15)), 'accepted'],
    ['16 sigops in P2SH', viaP2sh(unrun('CHECKSIG', 16)), 'bad-txns-nonstandard-inputs'],
    ['2,500 legacy sigops', [...viaP2sh(unrun('CHECKSIG', 10)), { count: 250 }], 'accepted'],
    ['2,510 legacy sigops', [...viaP2sh(unrun('CHECKSIG', 10)), { count: 251 }], 'bad-txns-nonstandard-inputs'],
    ['no redeem script', [viaP2sh(assemble('1'))[0], {}], 'bad-txns-nonstandard-inputs'],
    ['a bare script', [assemble('1'), {}], 'bad-txns-nonstandard-inputs'],
    ['a future witness version', [payToWitness(2, Buffer.alloc(32, 1)), {}], 'bad-txns-nonstandard-inputs'],
    ['an anchor', [hex('51024e73'), {}], 'accepted'],
    ['an anchor with a witness', [hex('51024e73'), { witness: [hex('01')] }], 'bad-witness-nonstandard'],
    ['an item of 80 bytes', viaP2wsh(assemble('DROP 1'), [Buffer.alloc(80)]), 'accepted'],
    ['an item of 81 bytes', viaP2wsh(assemble('DROP 1'), [Buffer.alloc(81)]), 'bad-witness-nonstandard'],
    ['100 items', viaP2wsh(assemble(`${'DROP '.repeat(100)} 1`), Array(100).fill(hex(''))), 'accepted'],
    ['101 items', viaP2wsh(assemble(`${'DROP '.repeat(101)} 1`), Array(101).fill(hex(''))), 'bad-witness-nonstandard'],
    ['a script of 3,600 bytes', viaP2wsh(unrun('0', 3596)), 'accepted'],
    ['a script of 3,601 bytes', viaP2wsh(unrun('0', 3597)), 'bad-witness-nonstandard'],
    ['a tapscript item of 80 bytes', viaLeaf(assemble('DROP 1'), [Buffer.alloc(80)]), 'accepted'],
    ['a tapscript item of 81 bytes', viaLeaf(assemble('DROP 1'), [Buffer.alloc(81)]), 'bad-witness-nonstandard'],
    ['an annex', viaLeaf(assemble('1'), [], [hex('50')]), 'bad-witness-nonstandard'],
    ['a sigop cost of 16,000', [...viaP2wsh(unrun('CHECKMULTISIG', 100)), { count: 8 }], 'accepted'],
    ['a sigop cost of 16,160', [...viaP2wsh(unrun('CHECKMULTISIG', 101)), { count: 8 }], 'bad-txns-too-many-sigops']
  ])('judges spending with %s', async (_, parts, expected) => {
    const bench = await setUp()
    expect(await bench.verdict(await spending(bench, ...parts))).toBe(expected)
  })

  it('charges for signature operations as for size', async () => {
    const bench = await setUp()
    const paying = (fee) => spending(bench, ...viaP2wsh(unrun('CHECKMULTISIG', 10)), { fee })
    expect(await bench.verdict(await paying(99))).toBe('min relay fee not met')
    expect(await bench.mempool.accept(await paying(100))).toMatchObject({ vsize: 1000 })
  })

  it('tells a stripped witness from a wrong one', async () => {
    const bench = await setUp()
    await expect(bench.add(await spending(bench, ANYONE, {}))).rejects.toMatchObject({ kind: 'witness-stripped' })
    await expect(bench.add(await spending(bench, ANYONE, { witness: [hex('52')] }))).rejects.toMatchObject({
      kind: 'policy',
      code: 'mempool-script-verify-flag-failed (Witness program hash mismatch)'
    })
  })

  it('takes ephemeral dust only from a block, and then only a child that spends it', async () => {
    const bench = await setUp()
    const withDust = (coin, fee) =>
      spend([coin], {
        outputs: [
          { value: coin.value - fee, script: ANYONE },
          { value: 0, script: ANYONE }
        ]
      })
    expect(await bench.verdict(withDust(bench.coin(), 1000))).toBe('dust')
    const parent = withDust(bench.coin(), 0)
    expect(await bench.verdict(parent)).toBe('min relay fee not met')
    await bench.chain.invalidate(bench.chain.entry((await bench.confirm([parent])).hash))
    expect(await bench.verdict(spend([coinOf(parent)]))).toBe('missing-ephemeral-spends')
    expect(await bench.verdict(spend([coinOf(parent), coinOf(parent, 1)]))).toBe('accepted')
  })
})

describe('clusters', () => {
  it('hold 64 transactions, counting what a replacement frees', async () => {
    const bench = await setUp()
    const chain = chainOf(bench.coin(), 65)
    for (const tx of chain.slice(0, 64)) await bench.add(tx)
    expect(await bench.verdict(chain[64])).toBe('too-large-cluster')
    const other = await bench.add(spend([bench.coin()]))
    expect(await bench.verdict(spend([coinOf(chain[62]), coinOf(other)], { fee: 9000 }))).toBe('too-large-cluster')
    expect(await bench.verdict(spend([coinOf(chain[61]), coinOf(other)], { fee: 9000 }))).toBe('accepted')
  })

  it('hold 101,000 virtual bytes', async () => {
    const bench = await setUp()
    const parent = await bench.add(padded([bench.coin()], 60_000, 10_000))
    const room = (404_000 - parent.weight - padded([coinOf(parent)], 1000, 0).weight) / 4 + 1000
    expect(await bench.verdict(padded([coinOf(parent)], Math.floor(room) + 1, 10_000))).toBe('too-large-cluster')
    expect(await bench.verdict(padded([coinOf(parent)], Math.floor(room), 10_000))).toBe('accepted')
  })
})

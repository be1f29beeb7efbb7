import { expect, it } from 'vitest'
import { checkTransaction } from '../../src/main/consensus/transaction-rules.ts'
import { hashFromBytes } from '../../src/main/primitives/hash.ts'
import { Transaction } from '../../src/main/primitives/transaction.ts'
import { curve } from '../../src/main/script/curve.ts'
import { ScriptFlag } from '../../src/main/script/flags.ts'
import { SignatureHasher } from '../../src/main/script/sighash.ts'
import { commitsToLeaf, tapBranchHash, tapLeafHash, tapTweakHash } from '../../src/main/script/taproot.ts'
import { verifyInput, verifyTransaction } from '../../src/main/script/verify.ts'
import { describeShared, readSharedJson } from '../support/shared.ts'
import { assemble, hex, parseFlags, singleLeaf, spendOf } from './support.ts'

const { P2SH, WITNESS, CLEANSTACK } = ScriptFlag
const EACH_FLAG = Object.values(ScriptFlag)
const ALL_FLAGS = EACH_FLAG.reduce((all, flag) => all | flag)

/** Rows of one string are comments. */
const casesOf = (name) => readSharedJson(`vectors/core/${name}.json`).filter((row) => row.length > 1)

/** CLEANSTACK needs WITNESS, which needs P2SH. */
const trim = (flags) =>
  !(flags & P2SH) ? flags & ~(WITNESS | CLEANSTACK) : flags & WITNESS ? flags : flags & ~CLEANSTACK
const fill = (flags) => (flags & CLEANSTACK ? flags | WITNESS | P2SH : flags & WITNESS ? flags | P2SH : flags)

function scriptCase(row) {
  const hasWitness = Array.isArray(row[0])
  const items = hasWitness ? row[0].slice(0, -1) : []
  const [input, output, flags, expected] = hasWitness ? row.slice(1) : row
  const witness = []
  let leaf
  for (const item of items) {
    if (item === '#CONTROLBLOCK#') leaf = singleLeaf(witness.at(-1))
    witness.push(
      item.startsWith('#SCRIPT#') ? assemble(item.slice(8)) : item.startsWith('#') ? leaf.control : hex(item)
    )
  }
  const value = hasWitness ? Math.round(row[0].at(-1) * 1e8) : 0
  const script = assemble(output.replace('#TAPROOTOUTPUT#', `0x${leaf?.key.toString('hex')}`))
  return {
    ...spendOf({ output: script, script: assemble(input), witness, value }),
    flags: fill(parseFlags(flags)),
    expected
  }
}

function transactionCase([previous, raw]) {
  const tx = Transaction.fromHex(raw)
  const spent = tx.inputs.map(({ txid, vout }) => {
    const [, , script, value = 0] = previous.find(([id, index]) => id === txid && index >>> 0 === vout)
    return { value, script: assemble(script) }
  })
  return { tx, spent }
}

describeShared('published script vectors', () => {
  it('gives the expected error for every case of script_tests, whatever else is switched off or on', () => {
    const rows = casesOf('script_tests')
    expect(rows.length).toBeGreaterThan(1200)
    for (const row of rows) {
      const { tx, spent, flags, expected } = scriptCase(row)
      const label = JSON.stringify(row).slice(0, 300)
      expect(verifyTransaction(tx, spent, flags)?.code ?? 'OK', label).toBe(expected)
      if (expected === 'OK') expect(verifyTransaction(tx, spent, 0), label).toBeUndefined()
      else expect(verifyTransaction(tx, spent, ALL_FLAGS), label).toBeDefined()
    }
  })

  it('accepts every case of tx_valid, and refuses it under each flag that the case leaves out', () => {
    const rows = casesOf('tx_valid')
    expect(rows.length).toBeGreaterThan(100)
    for (const row of rows) {
      const { tx, spent } = transactionCase(row)
      const excluded = parseFlags(row[2])
      checkTransaction(tx)
      expect(verifyTransaction(tx, spent, ALL_FLAGS & ~excluded), row[1]).toBeUndefined()
      for (const flag of EACH_FLAG.filter((each) => each & excluded))
        expect(verifyTransaction(tx, spent, fill((ALL_FLAGS & ~excluded) | flag)), row[1]).toBeDefined()
    }
  })

  it('refuses every case of tx_invalid, and accepts it without any one of its flags', () => {
    const rows = casesOf('tx_invalid')
    expect(rows.length).toBeGreaterThan(80)
    for (const row of rows) {
      const { tx, spent } = transactionCase(row)
      if (row[2] === 'BADTX') {
        expect(() => checkTransaction(tx), row[1]).toThrow()
        continue
      }
      const flags = parseFlags(row[2])
      checkTransaction(tx)
      expect(verifyTransaction(tx, spent, flags), row[1]).toBeDefined()
      for (const flag of EACH_FLAG.filter((each) => each & flags))
        expect(verifyTransaction(tx, spent, trim(flags & ~flag)), row[1]).toBeUndefined()
    }
  })

  it('computes every legacy signature hash', () => {
    const rows = casesOf('sighash')
    expect(rows).toHaveLength(500)
    for (const [raw, script, index, hashType, expected] of rows)
      expect(
        hashFromBytes(new SignatureHasher(Transaction.fromHex(raw), []).legacy(index, hex(script), hashType))
      ).toBe(expected)
  })

  it("builds BIP341's trees and accepts their control blocks", () => {
    for (const { given, intermediary, expected } of readSharedJson('vectors/bips/bip341-wallet.json').scriptPubKey) {
      const leaves = []
      const hashOf = (node) =>
        Array.isArray(node)
          ? tapBranchHash(hashOf(node[0]), hashOf(node[1]))
          : (leaves[node.id] = tapLeafHash(hex(node.script), node.leafVersion))
      const root = given.scriptTree ? hashOf(given.scriptTree) : undefined
      const [internalKey, outputKey] = [hex(given.internalPubkey), hex(expected.scriptPubKey).subarray(2)]
      const tweak = tapTweakHash(internalKey, root)
      expect(leaves).toEqual((intermediary.leafHashes ?? []).map(hex))
      expect(tweak).toEqual(hex(intermediary.tweak))
      expect([0, 1].filter((parity) => curve().checkTweak(internalKey, tweak, outputKey, parity))).toHaveLength(1)
      leaves.forEach((leaf, id) =>
        expect(commitsToLeaf(outputKey, hex(expected.scriptPathControlBlocks[id]), leaf)).toBe(true)
      )
    }
  })

  it("computes BIP341's signature hashes and accepts its signed transaction", () => {
    for (const { given, inputSpending, auxiliary } of readSharedJson('vectors/bips/bip341-wallet.json')
      .keyPathSpending) {
      const spent = given.utxosSpent.map((coin) => ({ value: coin.amountSats, script: hex(coin.scriptPubKey) }))
      const hasher = new SignatureHasher(Transaction.fromHex(given.rawUnsignedTx), spent)
      const signed = Transaction.fromHex(auxiliary.fullySignedTx)
      expect(inputSpending).toHaveLength(7)
      for (const { given: input, intermediary } of inputSpending) {
        expect(hasher.taproot(input.txinIndex, input.hashType)).toEqual(hex(intermediary.sigHash))
        expect(verifyInput(signed, input.txinIndex, spent, ALL_FLAGS)).toBeUndefined()
      }
    }
  })
})

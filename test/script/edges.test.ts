import * as noble from '@noble/secp256k1'
import { describe, expect, it, onTestFinished, vi } from 'vitest'
import { hash160, sha256 } from '../../src/main/primitives/hash.ts'
import { encodeSpent } from '../../src/main/primitives/spent.ts'
import { Transaction } from '../../src/main/primitives/transaction.ts'
import { scriptToAsm } from '../../src/main/script/asm.ts'
import { encodeDer } from '../../src/main/script/encoding.ts'
import { ScriptFlag, STANDARD_FLAGS } from '../../src/main/script/flags.ts'
import { isSuccess, Op } from '../../src/main/script/opcodes.ts'
import { buildScript, decodeNumber, encodeNumber, isMinimalNumber } from '../../src/main/script/script.ts'
import { SigHash, SignatureHasher } from '../../src/main/script/sighash.ts'
import { legacySigops, spendSigopCost } from '../../src/main/script/sigops.ts'
import { classifyScript, multisigScript, payToScriptHash, payToWitness } from '../../src/main/script/templates.ts'
import { verifyTransaction } from '../../src/main/script/verify.ts'
import { CONSENSUS_FLAGS, assemble, hex, singleLeaf, spendOf } from './support.ts'

const SECRET = Buffer.alloc(32, 7)
const KEY = Buffer.from(noble.getPublicKey(SECRET))
const EMPTY = Buffer.alloc(0)

const verdict = ({ tx, spent }, flags = CONSENSUS_FLAGS) => verifyTransaction(tx, spent, flags)?.code ?? 'OK'
const repeat = (script, count) => Buffer.alloc(script.length * count, script)
const signEcdsa = async (digest, hashType = SigHash.ALL) =>
  encodeDer(await noble.signAsync(digest, SECRET, { prehash: false }), hashType)

function tapscript(script, items = [], annex = []) {
  const { output, control, leafHash } = singleLeaf(script)
  return { ...spendOf({ output, witness: [...items, script, control, ...annex] }), leafHash }
}

describe('legacy signatures', () => {
  it('are removed from the signed script only where they are a whole push', async () => {
    // SIGHASH_SINGLE without a matching output signs a constant, so the signature can be inside the script it signs.
    const signature = await signEcdsa(Buffer.alloc(32).fill(1, 0, 1), SigHash.SINGLE)
    const spending = (data) => {
      const inputs = [
        { txid: '1'.repeat(64), vout: 0 },
        { txid: '1'.repeat(64), vout: 1, script: buildScript(signature) }
      ]
      const spent = [assemble('1'), buildScript(data, Op.DROP, KEY, Op.CHECKSIG)].map((script) => ({
        value: 0,
        script
      }))
      return { tx: Transaction.create({ inputs, outputs: [spent[0]] }), spent }
    }
    expect(verdict(spending(signature))).toBe('OK')
    expect(verdict(spending(signature), ScriptFlag.CONST_SCRIPTCODE)).toBe('SIG_FINDANDDELETE')
    expect(verdict(spending(buildScript(signature)), ScriptFlag.CONST_SCRIPTCODE)).toBe('OK')
  })

  it('share one digest among the keys of a multisig, but not across a code separator', async () => {
    const others = Array.from({ length: 19 }, (_, i) => noble.getPublicKey(Buffer.alloc(32, 10 + i)))
    const tail = buildScript(KEY, Op.CHECKSIG)
    const output = Buffer.concat([multisigScript(1, [KEY, ...others]), assemble('VERIFY CODESEPARATOR'), tail])
    const hasher = new SignatureHasher(spendOf({ output }).tx, [])
    const [first, second] = await Promise.all(
      [output, tail].map((code) => signEcdsa(hasher.legacy(0, code, SigHash.ALL)))
    )
    const legacy = vi.spyOn(SignatureHasher.prototype, 'legacyFamily')
    onTestFinished(() => legacy.mockRestore())
    expect(verdict(spendOf({ output, script: buildScript(second, Op.OP_0, first) }))).toBe('OK')
    expect(legacy).toHaveBeenCalledTimes(2)
    expect(verdict(spendOf({ output, script: buildScript(first, Op.OP_0, first) }))).toBe('EVAL_FALSE')
  })
})

describe('relative locks', () => {
  it.each([
    [1, 'UNSATISFIED_LOCKTIME'],
    [2, 'OK'],
    [0x80000000, 'OK'],
    [0xffffffff, 'OK']
  ])('read version %i as unsigned', (version, expected) => {
    const spent = [{ value: 0, script: assemble('5 CHECKSEQUENCEVERIFY') }]
    const tx = Transaction.create({ version, inputs: [{ txid: '1'.repeat(64), vout: 0, sequence: 5 }], outputs: spent })
    expect(verdict({ tx, spent })).toBe(expected)
  })
})

describe('tapscript', () => {
  it('has a budget of 50 and the whole witness, and spends 50 on each signature that is not empty', () => {
    const script = Buffer.concat([repeat(assemble('1 1 CHECKSIGVERIFY'), 5), assemble('0 1 CHECKSIG NOT')])
    // The item count, then the script, the control block and the annex, each after its length.
    const annexSize = 5 * 50 - 50 - (1 + (1 + script.length) + (1 + 33) + 1)
    expect(verdict(tapscript(script, [], [Buffer.alloc(annexSize, 0x50)]))).toBe('OK')
    expect(verdict(tapscript(script, [], [Buffer.alloc(annexSize - 1, 0x50)]))).toBe('TAPSCRIPT_VALIDATION_WEIGHT')
  })

  it('signs the position of the last code separator that ran', async () => {
    const script = buildScript(
      Op.CODESEPARATOR,
      Op.NOP,
      Op.CODESEPARATOR,
      Op.OP_0,
      Op.IF,
      Op.CODESEPARATOR,
      Op.ENDIF,
      KEY.subarray(1),
      Op.CHECKSIG
    )
    const { tx, spent, leafHash } = tapscript(script)
    const signedAt = async (codeSeparator) => {
      const digest = new SignatureHasher(tx, spent).taproot(0, SigHash.DEFAULT, { leafHash, codeSeparator })
      return verdict(tapscript(script, [await noble.schnorr.signAsync(digest, SECRET)]))
    }
    expect(await Promise.all([0, 2, 5, undefined].map(signedAt))).toEqual([
      'SCHNORR_SIG',
      'OK',
      'SCHNORR_SIG',
      'SCHNORR_SIG'
    ])
  })

  it("succeeds on exactly BIP342's opcodes, before anything else is looked at", () => {
    const ranges = [
      [80, 80],
      [98, 98],
      [126, 129],
      [131, 134],
      [137, 138],
      [141, 142],
      [149, 153],
      [187, 254]
    ]
    for (let opcode = 0; opcode < 256; opcode++)
      expect(isSuccess(opcode), `${opcode}`).toBe(ranges.some(([low, high]) => opcode >= low && opcode <= high))
    const spend = tapscript(assemble('RETURN CAT 0x4c'), [Buffer.alloc(521)])
    expect(verdict(spend)).toBe('OK')
    expect(verdict(spend, STANDARD_FLAGS)).toBe('DISCOURAGE_OP_SUCCESS')
    expect(verdict(tapscript(assemble('0x4c 0x05 CAT')))).toBe('BAD_OPCODE')
  })

  it('runs half a million nested branches', () => {
    const depth = 500_000
    const script = Buffer.concat([
      repeat(assemble('1 IF'), depth),
      assemble('1'),
      repeat(assemble('ELSE RETURN ENDIF'), depth)
    ])
    expect(verdict(tapscript(script))).toBe('OK')
  })

  it('refuses a huge stack, unless the script succeeds without running', () => {
    const items = Array(200_000).fill(Buffer.of(1))
    const script = assemble('DROP')
    const inV0 = (witness) => spendOf({ output: payToWitness(0, sha256(script)), witness: [...witness, script] })
    expect(verdict(tapscript(script, items))).toBe('STACK_SIZE')
    expect(verdict(tapscript(assemble('CAT'), items))).toBe('OK')
    expect(verdict(inV0(items))).toBe('STACK_SIZE')
    expect(verdict(inV0([Buffer.alloc(521), ...items]))).toBe('PUSH_SIZE')
  })
})

describe('pay-to-anchor', () => {
  it('is standard bare, and an undefined program inside P2SH', () => {
    const anchor = hex('51024e73')
    const nested = spendOf({ output: payToScriptHash(hash160(anchor)), script: buildScript(anchor) })
    expect(verdict(spendOf({ output: anchor }), STANDARD_FLAGS)).toBe('OK')
    expect(verdict(nested, STANDARD_FLAGS)).toBe('DISCOURAGE_UPGRADABLE_WITNESS_PROGRAM')
    expect(verdict(nested)).toBe('OK')
  })
})

describe('signature operation costs', () => {
  const multisig = multisigScript(2, [KEY, KEY, KEY])
  const [keyHash, scriptHash] = [payToWitness(0, hash160(KEY)), payToWitness(0, sha256(multisig))]
  const nested = (script) => ({ output: payToScriptHash(hash160(script)), script: buildScript(script) })

  it.each([
    ['P2SH', nested(multisig), 12, 12],
    ['P2SH with more than pushes', { ...nested(multisig), script: buildScript(Op.NOP, multisig) }, 0, 0],
    ['P2SH with an empty input', { ...nested(multisig), script: EMPTY }, 0, 0],
    ['P2WPKH', { output: keyHash }, 1, 0],
    ['nested P2WPKH', nested(keyHash), 1, 0],
    ['P2WSH', { output: scriptHash, witness: [EMPTY, multisig] }, 3, 0],
    ['P2WSH with no witness', { output: scriptHash }, 0, 0],
    ['nested P2WSH', { ...nested(scriptHash), witness: [multisig] }, 3, 0],
    ['taproot', { output: payToWitness(1, KEY.subarray(1)), witness: [multisig] }, 0, 0]
  ])('of %s', (_, parts, cost, costBeforeSegwit) => {
    const { tx, spent } = spendOf(parts)
    const coins = encodeSpent([{ ...spent[0], height: 1, isCoinbase: false }])
    expect([CONSENSUS_FLAGS, ScriptFlag.P2SH, 0].map((flags) => spendSigopCost(tx, coins, 0, flags))).toEqual([
      cost,
      costBeforeSegwit,
      0
    ])
  })

  it('count a bare multisig as twenty, and stop at a broken push', () => {
    expect(
      legacySigops(spendOf({ output: EMPTY, script: Buffer.concat([multisig, assemble('CHECKSIG 0x05 CHECKSIG')]) }).tx)
    ).toBe(21)
  })
})

describe('reading scripts', () => {
  it.each([
    [`0x21 0x${KEY.toString('hex')} CHECKSIG`, 'pubkey'],
    [`0x21 0x05${'00'.repeat(32)} CHECKSIG`, 'nonstandard'],
    [`DUP HASH160 0x14 0x${'00'.repeat(20)} EQUALVERIFY CHECKSIG`, 'pubkeyhash'],
    [`HASH160 0x14 0x${'00'.repeat(20)} EQUAL`, 'scripthash'],
    [`0x${multisigScript(17, Array(20).fill(KEY)).toString('hex')}`, 'multisig'],
    [`0x${multisigScript(2, [KEY]).toString('hex')}`, 'nonstandard'],
    [`0 0x15 0x${'00'.repeat(21)}`, 'nonstandard'],
    [`1 0x20 0x${'00'.repeat(32)}`, 'witness_v1_taproot'],
    [`2 0x20 0x${'00'.repeat(32)}`, 'witness_unknown'],
    ['1 0x02 0x4e73', 'anchor'],
    ["RETURN 'a' 16", 'nulldata'],
    ['RETURN NOP', 'nonstandard'],
    ['', 'nonstandard']
  ])('classifies case %#', (text, type) => expect(classifyScript(assemble(text)).type).toBe(type))

  it('prints them as Bitcoin Core does', () => {
    const script = assemble('0 -1 16 1000 0x09 0x300602010102010183 CHECKSEQUENCEVERIFY 2DUP 0xbb 0x02 0x00')
    expect(scriptToAsm(script, true)).toBe(
      '0 -1 16 1000 3006020101020101[SINGLE|ANYONECANPAY] OP_CHECKSEQUENCEVERIFY OP_2DUP OP_UNKNOWN [error]'
    )
    expect(scriptToAsm(script)).toContain(' 300602010102010183 ')
  })

  it('round-trips numbers at every change of length', () => {
    for (let bits = 0; bits < 39; bits++)
      for (const value of [2 ** bits, 2 ** bits - 1, -(2 ** bits)]) {
        expect(decodeNumber(encodeNumber(value))).toBe(value)
        expect(isMinimalNumber(encodeNumber(value))).toBe(true)
      }
  })
})

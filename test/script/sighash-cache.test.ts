import { signAsync, getPublicKey } from '@noble/secp256k1'
import { expect, it, vi } from 'vitest'
import { sha256, sha256d } from '../../src/main/primitives/hash.ts'
import { Transaction } from '../../src/main/primitives/transaction.ts'
import { Writer } from '../../src/main/primitives/writer.ts'
import { SignatureHasher } from '../../src/main/script/sighash.ts'
import { Spend } from '../../src/main/script/spend.ts'

const secret = sha256(Buffer.from('sighash'))
const key = getPublicKey(secret)
const inputs = Array.from({ length: 80 }, (_, vout) => ({ txid: 'ab'.repeat(32), vout, sequence: 7 }))
const outputs = [1, 2].map((value) => ({ value, script: Buffer.of(0x51) }))
const tx = Transaction.create({ inputs, outputs })

/** The first input's digest, by building the transaction that the original client hashed. */
function slowDigest(script, hashType) {
  const kept = { 2: 0, 3: 1 }[hashType & 0x1f]
  const others =
    hashType & 0x80 ? [] : inputs.slice(1).map((input) => ({ ...input, sequence: kept === undefined ? 7 : 0 }))
  const copy = Transaction.create({ inputs: [{ ...inputs[0], script }, ...others], outputs: outputs.slice(0, kept) })
  return sha256d(new Writer().bytes(copy.toBytes()).u32(hashType).finish())
}

async function signature(script, hashType) {
  const compact = await signAsync(slowDigest(script, hashType), secret, { prehash: false })
  const integer = (at) => [2, 33, 0, ...compact.subarray(at, at + 32)]
  return Buffer.of(0x30, 70, ...integer(0), ...integer(32), hashType)
}

it('hashes a long transaction once for each kind of hash type and script code, whatever their order', async () => {
  const hasher = new SignatureHasher(tx, [])
  const hashings = vi.spyOn(hasher, 'legacyFamily')
  const spend = new Spend(tx, 0, hasher, 0)
  const scriptFor = (hashType) => Buffer.of(0x51 + (hashType >> 7))
  for (const unused of [0, 0x20, 0x40, 0x60])
    for (const kind of [1, 0x81, 2, 0x82, 3, 0x83, 0, 0x9f]) {
      const [hashType, script] = [kind | unused, scriptFor(kind)]
      expect(spend.checkEcdsa(await signature(script, hashType), key, script, false)).toBe(true)
    }
  expect(hashings).toHaveBeenCalledTimes(6)

  const signed = await signature(scriptFor(1), 1)
  expect(spend.checkEcdsa(signed, key, Buffer.of(0x53), false)).toBe(false)
  expect(spend.checkEcdsa(signed, key, scriptFor(1), false)).toBe(true)
})

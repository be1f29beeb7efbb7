import { createHash } from 'node:crypto'
import { chmodSync, writeFileSync } from 'node:fs'
import { basename, join } from 'node:path'
import * as noble from '@noble/secp256k1'
import { describe, expect, it } from 'vitest'
import { wasmBackend } from '../../src/main/script/backend-wasm.ts'
import { curve, curveAdvice, workingBackends } from '../../src/main/script/curve.ts'
import { passesSelfTest } from '../../src/main/script/self-test.ts'
import { findSystemLibraries } from '../../src/main/script/system-library.ts'
import { describeShared, readShared } from '../support/shared.ts'
import { temporaryFolder } from '../support/temporary.ts'
import { hex } from './support.ts'

const { n: ORDER, p: FIELD } = noble.Point.CURVE()
const BACKENDS = [...workingBackends()]
const ROUNDS = 12

const seeded = (...label) => createHash('sha256').update(label.join()).digest()
const bytesOf = (value) => hex(value.toString(16).padStart(64, '0'))
const numberOf = (bytes) => BigInt(`0x${Buffer.from(bytes).toString('hex')}`)
const EDGES = [0n, 1n, ORDER - 1n, ORDER, ORDER + 2n, FIELD - 1n, FIELD, 2n ** 256n - 1n].map(bytesOf)

/** The arguments as they are, with one bit flipped in each, and with each 32-byte field at an edge of its range. */
function* variants(parts, round) {
  yield parts
  for (const [index, part] of parts.entries()) {
    const flipped = Buffer.from(part)
    const bit = seeded('bit', round, index).readUInt16LE() % (part.length * 8)
    flipped[bit >> 3] ^= 1 << (bit & 7)
    yield parts.with(index, flipped)
    for (let at = part.length % 32; at < part.length; at += 32)
      yield parts.with(index, Buffer.from(part).fill(EDGES[round % EDGES.length], at, at + 32))
  }
}

function expectAgreement(method, parts, expected) {
  for (const backend of BACKENDS) {
    const copies = parts.map((part) => (typeof part === 'number' ? part : Buffer.from(part)))
    expect(backend[method](...copies), `${backend.name} ${JSON.stringify(copies)}`).toBe(expected)
  }
}

function signEcdsa(round, isCompressed) {
  const [secret, digest] = [seeded('secret', round), seeded('digest', round)]
  const key = Buffer.from(noble.getPublicKey(secret, isCompressed))
  return noble.signAsync(digest, secret, { prehash: false }).then((signature) => [Buffer.from(signature), digest, key])
}

describe('signature back ends', () => {
  it.runIf(['linux-x64', 'darwin-arm64', 'win32-x64'].includes(`${process.platform}-${process.arch}`))(
    'fall back on the addon where one is prebuilt, and then on WebAssembly',
    () => {
      const notALibrary = join(temporaryFolder(), 'libsecp256k1.so.1')
      writeFileSync(notALibrary, 'text')
      const names = Array.from(workingBackends([notALibrary]), ({ name }) => name)
      expect(names).toEqual(['libsecp256k1 (native)', 'libsecp256k1 (WebAssembly)'])
    }
  )

  it.runIf(findSystemLibraries().length > 0)("start with the system's library, and advise it to the others", () => {
    expect([curve().name, curveAdvice()]).toEqual(['libsecp256k1 (native, from the system)', undefined])
    expect(curveAdvice(wasmBackend)).toMatch(/^Install .*secp256k1.* several times faster/)
  })

  it.skipIf(process.platform === 'win32')('find the newest library first, and none that is old or unguarded', () => {
    const [folder, open] = [temporaryFolder(), temporaryFolder()]
    for (const end of ['so', 'so.0', 'so.1', 'so.1.0.0', 'so.5', 'so.10', '6.dylib'])
      writeFileSync(join(folder, `libsecp256k1.${end}`), '', { mode: 0o644 })
    writeFileSync(join(open, 'libsecp256k1.so.2'), '', { mode: 0o644 })
    chmodSync(join(folder, 'libsecp256k1.so.5'), 0o666)
    chmodSync(open, 0o777)
    expect(findSystemLibraries([folder, open, join(folder, 'absent')]).map((path) => basename(path))).toEqual([
      'libsecp256k1.so.10',
      'libsecp256k1.6.dylib',
      'libsecp256k1.so.1'
    ])
  })

  it.each(['verifyEcdsa', 'verifySchnorr', 'checkTweak'])('fail the self-test when %s always says the same', (name) => {
    for (const answer of [true, false]) expect(passesSelfTest({ ...wasmBackend, [name]: () => answer })).toBe(false)
  })

  it('agrees with noble on ECDSA, valid and mutated', async () => {
    for (let round = 0; round < ROUNDS; round++)
      for (const parts of variants(await signEcdsa(round, round % 3 > 0), round))
        expectAgreement('verifyEcdsa', parts, noble.verify(...parts, { prehash: false, lowS: false }))
  })

  it('accepts high S, and a hybrid key only with the right parity', async () => {
    const [signature, digest, key] = await signEcdsa(0, false)
    const high = Buffer.concat([signature.subarray(0, 32), bytesOf(ORDER - numberOf(signature.subarray(32)))])
    const withPrefix = (prefix) => Buffer.from(key).fill(prefix, 0, 1)
    expectAgreement('verifyEcdsa', [high, digest, key], true)
    expectAgreement('verifyEcdsa', [signature, digest, withPrefix(6 + (key[64] & 1))], true)
    expectAgreement('verifyEcdsa', [signature, digest, withPrefix(7 - (key[64] & 1))], false)
    expectAgreement('verifyEcdsa', [signature, digest, key.subarray(1, 33)], false)
  })

  it('agrees with noble on Schnorr, valid and mutated', () => {
    for (let round = 0; round < ROUNDS; round++) {
      const [secret, message] = [seeded('secret', round), seeded('message', round)]
      const signed = [
        noble.schnorr.sign(message, secret, seeded('aux', round)),
        message,
        noble.schnorr.getPublicKey(secret)
      ]
      expectAgreement('verifySchnorr', signed, true)
      for (const parts of variants(signed, round))
        expectAgreement('verifySchnorr', parts, noble.schnorr.verify(...parts))
    }
  })

  it('agrees with noble on tweaks, valid and mutated', () => {
    const tweaked = (key, tweak) => {
      try {
        const point = noble.Point.fromBytes(Buffer.concat([Buffer.of(2), key]))
        return Buffer.from((numberOf(tweak) ? point.add(noble.Point.BASE.multiply(numberOf(tweak))) : point).toBytes())
      } catch {
        return Buffer.alloc(33)
      }
    }
    for (let round = 0; round < ROUNDS; round++) {
      const given = [noble.schnorr.getPublicKey(seeded('secret', round)), seeded('tweak', round)]
      const original = tweaked(...given)
      for (const [key, tweak] of variants(given, round)) {
        const point = tweaked(key, tweak)
        for (const parity of [0, 1])
          expectAgreement('checkTweak', [key, tweak, point.subarray(1), parity], point[0] === 2 + parity)
        expectAgreement('checkTweak', [key, tweak, original.subarray(1), original[0] & 1], point.equals(original))
      }
    }
  })
})

describeShared('BIP340', () => {
  it('passes every vector on every back end', () => {
    const rows = readShared('vectors/bips/bip340.csv').toString().trim().split(/\r?\n/).slice(1)
    expect(rows).toHaveLength(19)
    for (const row of rows) {
      const [, , key, , message, signature, result] = row.split(',')
      expectAgreement('verifySchnorr', [signature, message, key].map(hex), result === 'TRUE')
    }
  })
})

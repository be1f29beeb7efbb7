import { inspect } from 'node:util'
import { describe, expect, it } from 'vitest'
import { addressOf, AddressError, parseAddress } from '../../src/main/primitives/address.ts'
import { MAINNET, NETWORKS, REGTEST } from '../../src/main/primitives/networks.ts'
import { PublicKey } from '../../src/main/primitives/public-key.ts'
import { encodeWif, parseWif } from '../../src/main/primitives/wif.ts'
import { CodedError } from '../../src/shared/errors.ts'
import { describeShared, readSharedJson } from '../support/shared.ts'

describeShared('key_io vectors', () => {
  it('reads and writes every valid address and key', () => {
    for (const [text, hex, about] of readSharedJson('vectors/core/key_io_valid.json')) {
      const network = NETWORKS[about.chain]
      if (about.isPrivkey) {
        const key = parseWif(text, network)
        expect([key.secret.toString('hex'), key.compressed]).toEqual([hex, about.isCompressed])
        expect(encodeWif(key, network)).toBe(text)
        expect(() => parseAddress(text, network)).toThrow(AddressError)
        continue
      }
      expect(parseAddress(text, network).script.toString('hex')).toBe(hex)
      expect(addressOf(Buffer.from(hex, 'hex'), network)).toBe(text)
      expect(() => parseWif(text, network)).toThrow(CodedError)
      const flipped = () => parseAddress(text.toUpperCase(), network).script.toString('hex')
      if (about.tryCaseFlip) expect(flipped()).toBe(hex)
      else expect(flipped).toThrow(AddressError)
    }
  })

  it('refuses every invalid one on every network', () => {
    for (const [text] of readSharedJson('vectors/core/key_io_invalid.json')) {
      for (const network of Object.values(NETWORKS)) {
        expect(() => parseAddress(text, network), text).toThrow(AddressError)
        expect(() => parseWif(text, network), text).toThrow(CodedError)
      }
    }
  })
})

describe('why an address is refused', () => {
  const good = 'bc1qcr8te4kr609gcawutmrza0j4xv80jy8z306fyu'
  it.each([
    [good.replace('te4', 'te5'), /Character 10 \("5"\) looks mistyped/],
    [good.replace('te4', 't\u00a0e4'), /Character 9 \(U\+00A0\)/],
    [good.replace('te4', 'tb4'), /Character 9 \("b"\)/],
    [good.replace('te4', 'TE4'), /mixed case/],
    ['tb1qw508d6qejxtdg4y5r3zarvary0c5xw7kxpjzsx', /for a test network, not for Mainnet/],
    ['1KbUJ4x8epz6QqxkmZbTc4f79JbWWz6g38', /checksum/]
  ])('%s', (text, reason) => expect(() => parseAddress(text, MAINNET)).toThrow(reason))

  it('names the network', () => expect(() => parseAddress(good, REGTEST)).toThrow(/for mainnet, not for Regtest/))
})

describe('PublicKey', () => {
  const hex = '030589ee559348bd6a7325994f9c8eff12bd5d73cc683142bd0dd1a17abc99b0dc'

  it('gives the known addresses', () => {
    expect(PublicKey.fromHex(hex).toAddress()).toBe('1KbUJ4x8epz6QqxkmZbTc4f79JbWWz6g37')
    expect(PublicKey.fromPrivateKey('1'.padStart(64, '0'), false).toAddress()).toBe(
      '1EHNa6Q4Jz2uvNExL497mE43ikXhwF6kZm'
    )
    const bip86 = PublicKey.fromHex('03cc8a4bc64d897bddc5fbc2f670f7a8ba0b386779106cf1223c6fc5d7cd6fc115')
    expect(bip86.toAddress(MAINNET, 'bech32m')).toBe('bc1p5cyxnuxmeuwuvkwfem96lqzszd02n6xdcjrs20cac6yqjjwudpxqkedrcr')
  })

  it('is the same however it is made, and cannot be changed', () => {
    const key = PublicKey.fromHex(hex)
    key.toBytes().fill(0)
    expect(PublicKey.fromPoint(key.point).equals(key)).toBe(true)
    expect(PublicKey.fromX(key.point.x, true).toHex()).toBe(hex)
    expect(PublicKey.fromBytes(key.toUncompressed().toBytes()).toCompressed().toHex()).toBe(hex)
    expect(inspect(key)).toBe(`<PublicKey ${hex}>`)
    expect(() => (key.compressed = false)).toThrow(TypeError)
  })

  it.each([
    ['02ab', /33 or 65 bytes/],
    [`05${hex.slice(2)}`, /starts with 02 or 03/],
    [`02${'0'.repeat(63)}5`, /No point/],
    [`04${'1'.repeat(128)}`, /not on the curve/],
    ['0x02', /Character 2/]
  ])('says why %s is invalid', (text, reason) => expect(PublicKey.whyInvalid(text)).toMatch(reason))
})

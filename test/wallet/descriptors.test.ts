import { describe, expect, it } from 'vitest'
import { MAINNET, REGTEST } from '../../src/main/primitives/networks.ts'
import { parseDescriptors } from '../../src/main/wallet/descriptors/descriptor.ts'
import { CodedError } from '../../src/shared/errors.ts'
import { describeBips, readBip } from './bips.ts'

const parse = (text) => parseDescriptors(text, MAINNET)
const quoted = (text) => [...text.matchAll(/<tt>(.*?)<\/tt>/g)].map((match) => match[1])

/** Each bullet's last quotation, with those of the bullets under it. */
function examplesIn(text) {
  return text
    .split(/^\* /m)
    .slice(1)
    .map((bullet) => {
      const [first, ...rest] = bullet.split('\n')
      return {
        text: quoted(first).at(-1),
        about: first,
        under: quoted(rest.filter((line) => line.startsWith('**')).join('\n'))
      }
    })
}

function examplesOf(number) {
  const [valid, invalid] = readBip(number)
    .split('==Test Vectors==')[1]
    .split('==Back')[0]
    .split(/^Invalid (?:desc|expr).*$/im)
  return { valid: examplesIn(valid), invalid: examplesIn(invalid) }
}

describeBips('the examples of BIP380 to BIP389', () => {
  it('judges the checksums and keys of BIP380', () => {
    const { valid, invalid } = examplesOf(380)
    const [checksums, keys] = [valid.slice(0, 8), valid.slice(8)]
    for (const { text } of [...checksums.slice(0, 2), ...keys.map(({ text }) => ({ text: `pk(${text})` }))])
      expect(parse(text)).toHaveLength(1)
    for (const { text } of checksums.slice(2)) expect(() => parse(text), text).toThrow(CodedError)
    for (const { text } of invalid) expect(() => parse(`pk(${text})`), text).toThrow(CodedError)
  })

  it.each([381, 382, 383, 384, 385, 386, 387])('gives the scripts of BIP%i, and refuses the rest', (number) => {
    const { valid, invalid } = examplesOf(number)
    expect(Math.min(valid.length, invalid.length)).toBeGreaterThan(2)
    for (const { text, under } of valid) {
      const [descriptor] = parse(text)
      const scripts = (descriptor.isRanged ? [0, 1, 2] : [0]).flatMap((index) => descriptor.scripts(index))
      expect(scripts.slice(0, under.length).map((script) => script.toString('hex'))).toEqual(under)
      expect(parse(descriptor.toPrivateString())[0].scripts(0)).toEqual(descriptor.scripts(0))
    }
    for (const { text } of invalid) expect(() => parse(text), text).toThrow(CodedError)
  })

  it('expands the paths of BIP389', () => {
    const { valid, invalid } = examplesOf(389)
    for (const { text, under } of valid)
      expect(parse(text).map((path) => path.toPrivateString().slice(0, -9))).toEqual(under)
    for (const { text } of invalid) expect(() => parse(text), text).toThrow(CodedError)
  })
})

describe('descriptors as people bring them', () => {
  const xpub =
    'xpub6CatWdiZiodmUeTDp8LT5or8nmbKNcuyvz7WyksVFkKB4RHwCD3XyuvPEbvqAQY3rAPshWcMLoP2fMFMKHPJ4ZeZXYVUhLv1VMrjPC7PW6V'

  it("checks the checksum against the text as given, and treats h and ' alike", () => {
    const [withH, withTick] = ['84h/0h/0h', "84'/0'/0'"].map((path) => parse(`wpkh([73c5da0a/${path}]${xpub}/0/*)`)[0])
    expect(withH.toString().slice(-8)).not.toBe(withTick.toString().slice(-8))
    expect(parse(withTick.toString())[0].toPublic().toString()).toBe(withH.toString())
    expect(() => parse(withTick.toString().replaceAll("'", 'h'))).toThrow(/checksum does not match/)
  })

  it.each([
    [`wpkh(${xpub}\u00a0/0/*)`, /Character 117 \(U\+00A0\)/],
    [`wpkh( ${xpub}/0/*)`, /Character 6 .* is a space/],
    [`wpkh(${xpub}/0/*`, /ends where "\)" should be/],
    [`wsh(and_v(v:pk(${xpub}),older(5)))`, /and_v\(\) is not supported/]
  ])('points at the fault in %#', (text, reason) => expect(() => parse(text)).toThrow(reason))

  it('refuses a key of another network', () => {
    expect(() => parseDescriptors(`wpkh(${xpub})`, REGTEST)).toThrow(/another network/)
  })
})

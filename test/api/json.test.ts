import fc from 'fast-check'
import { describe, expect, it } from 'vitest'
import { btc, Decimal, parseJson, stringifyInSlices, stringifyJson } from '../../src/main/api/rpc/json.ts'
import { amount, integer } from '../../src/main/api/rpc/params.ts'
import { MAX_MONEY } from '../../src/shared/money.ts'

const readAmount = (json) => amount.parse(parseJson(json), 'amount')

describe('amounts', () => {
  it('prints eight decimals', () => {
    const amounts = [0, 1, -1, 5_000_000_000, MAX_MONEY - 1, 2n ** 63n - 1n].map(btc)
    expect(stringifyJson(amounts)).toBe(
      '[0.00000000,0.00000001,-0.00000001,50.00000000,20999999.99999999,92233720368.54775807]'
    )
  })

  it('reads back every amount that it prints', () => {
    const roundTrip = fc.property(fc.integer({ min: 0, max: MAX_MONEY }), (satoshis) => {
      expect(readAmount(stringifyJson(btc(satoshis)))).toBe(satoshis)
    })
    fc.assert(roundTrip, { seed: 1, numRuns: 2000 })
  })

  it.each([
    ['1e-8', 1],
    ['0.1e1', 100_000_000],
    ['"0.29"', 29_000_000],
    ['1.100000000000000000000', 110_000_000],
    ['21000000', MAX_MONEY]
  ])('reads %s', (json, satoshis) => expect(readAmount(json)).toBe(satoshis))

  it.each([
    ['0.000000001', 'Invalid amount'],
    ['0.10000000000000000001', 'Invalid amount'],
    ['"1,5"', 'Invalid amount'],
    ['"01"', 'Invalid amount'],
    ['1e999', 'Invalid amount'],
    ['-0.00000001', 'Amount out of range'],
    ['21000000.00000001', 'Amount out of range'],
    ['true', 'Amount is not a number or string']
  ])('refuses %s', (json, message) => expect(() => readAmount(json)).toThrow(message))
})

describe('JSON', () => {
  it('agrees with the built-in functions on any value', () => {
    const agrees = fc.property(fc.jsonValue(), (value) => {
      const text = JSON.stringify(value)
      expect(stringifyJson(parseJson(text))).toBe(text)
      expect(stringifyJson(value, '  ')).toBe(JSON.stringify(value, null, 2))
    })
    fc.assert(agrees, { seed: 1, numRuns: 500 })
  })

  it('gives the same text in slices', async () => {
    const agrees = fc.asyncProperty(fc.jsonValue(), fc.constantFrom('', '  '), async (value, indent) => {
      const result = { gone: undefined, fee: btc(1), script: Buffer.of(1), deep: [[[{ value }]]], value }
      expect(await stringifyInSlices(result, indent)).toBe(stringifyJson(result, indent))
    })
    await fc.assert(agrees, { seed: 1, numRuns: 200 })
  })

  it('keeps the digits of numbers, and leaves those in strings alone', () => {
    expect(parseJson('["a\\\\", 1.50, "\\" 2.5", 9007199254740993]')).toEqual([
      'a\\',
      new Decimal('1.50'),
      '" 2.5',
      new Decimal('9007199254740993')
    ])
  })

  it('refuses deep nesting, and a fraction where a whole number is due', () => {
    expect(() => parseJson('['.repeat(600) + ']'.repeat(600))).toThrow('too deeply')
    expect(() => integer.parse(parseJson('1.0'), 'n')).toThrow('JSON integer out of range')
  })
})

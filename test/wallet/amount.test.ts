import fc from 'fast-check'
import { describe, expect, it } from 'vitest'
import { formatAmount, parseAmount } from '../../src/shared/amount.ts'
import { MAX_MONEY } from '../../src/shared/money.ts'
import { formatPaymentUri, parsePaymentUri } from '../../src/shared/payment-uri.ts'

describe('amounts', () => {
  it.each([
    ['0,025', 'btc', 2_500_000],
    ['0.025', 'btc', 2_500_000],
    ['.5', 'btc', 50_000_000],
    ['1 000', 'btc', 1000e8],
    ['1,000.5', 'btc', 100_050_000_000],
    ['1.000,5', 'btc', 100_050_000_000],
    ['1.25', 'btc', 125_000_000],
    ['\t0.1 BTC\u00a0', 'btc', 10_000_000],
    ['20999999.99999999', 'btc', MAX_MONEY - 1],
    ['1 000', 'sat', 1000],
    ['1.250', 'sat', 1250],
    ['1,000,000 sats', 'sat', 1_000_000]
  ])('reads %j as %s', (text, unit, satoshis) => expect(parseAmount(text, unit)).toEqual({ ok: true, satoshis }))

  it.each(['1.250', '1,250'])('questions %s', (text) =>
    expect(parseAmount(text, 'btc')).toMatchObject({ ok: false, readings: [125_000_000, 1250e8] })
  )

  it.each([
    ['', 'btc'],
    ['.', 'btc'],
    ['-1', 'btc'],
    ['1e3', 'btc'],
    ['1 2', 'btc'],
    ['1,00,5', 'btc'],
    ['0.000000001', 'btc'],
    ['21000001', 'btc'],
    ['5 sat', 'btc'],
    ['0,025', 'sat'],
    ['1,000.5', 'sat']
  ])('refuses %j as %s', (text, unit) =>
    expect(parseAmount(text, unit)).toEqual({ ok: false, problem: expect.any(String) })
  )

  it('reads back whatever it writes', () => {
    fc.assert(
      fc.property(fc.integer({ min: 0, max: MAX_MONEY }), fc.constantFrom('btc', 'sat'), (satoshis, unit) => {
        expect(parseAmount(formatAmount(satoshis, unit), unit)).toEqual({ ok: true, satoshis })
      }),
      { seed: 1 }
    )
  })
})

describe('payment links', () => {
  it('takes upper case, and ignores unknown optional fields', () => {
    expect(parsePaymentUri(' BITCOIN:BC1QXY?AMOUNT=0.002&label=A%20%26%20B&other=1\r\n')).toEqual({
      address: 'BC1QXY',
      amount: 200_000,
      label: 'A & B'
    })
    expect(parsePaymentUri('bitcoin:?bc=bc1qxy&amount=1.250')).toEqual({ address: 'bc1qxy', amount: 125_000_000 })
  })

  it.each([
    ['bitcoin:a?req-escrow=1', /requires "req-escrow"/],
    ['bitcoin:a?amount=0,002', /amount "0,002"/],
    ['bitcoin:a?amount=1&amount=2', /"amount" twice/],
    ['bitcoin:a?label=%E0', /broken % escape/],
    ['bitcoin:?lightning=x', /no on-chain address/]
  ])('refuses %s', (text, reason) => expect(() => parsePaymentUri(text)).toThrow(reason))

  it('reads back what it writes', () => {
    const request = { address: 'bc1qxy', amount: 10e8, label: 'a=b&c', message: 'für #1?' }
    expect(formatPaymentUri(request)).toContain('?amount=10&')
    expect(parsePaymentUri(formatPaymentUri(request))).toEqual(request)
  })
})

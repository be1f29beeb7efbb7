// What people type and paste. Inputs are UTF-16, so that changes also give lone surrogates and invisible characters.
import { deepEqual, equal, ok } from 'node:assert/strict'
import { addressOf, parseAddress } from '../../src/main/primitives/address.ts'
import { MAINNET } from '../../src/main/primitives/networks.ts'
import { Subnet } from '../../src/main/p2p/addresses/subnet.ts'
import { formatEndpoint, parseEndpoint } from '../../src/main/p2p/endpoint.ts'
import { payToKeyHash, payToWitness } from '../../src/main/script/templates.ts'
import { formatAmount, parseAmount } from '../../src/shared/amount.ts'
import { isMoney } from '../../src/shared/money.ts'
import { formatPaymentUri, parsePaymentUri } from '../../src/shared/payment-uri.ts'
import { refusable } from '../verdict.ts'

const SPACES = [' ', '\t', '\r\n', '\u00a0', '\u202f', '\u200b', '\ufeff']

function textTarget(example, run) {
  return {
    example: (random) =>
      Buffer.from(random.mostly('', SPACES) + example(random) + random.mostly('', SPACES), 'utf16le'),
    run: (bytes) => run(bytes.toString('utf16le'))
  }
}

const jumble = (random, words, most) => random.list(1 + random.below(most), () => random.pick(words)).join('')
const DIGITS = ['0', '1', '5', '00', '000', '999', '21', '00000001', '.', '.', ',', ',']
const NUMBER_WORDS = [...DIGITS, ...DIGITS, ...SPACES, "'", '_', '-', '+', 'e3', '٣', ' BTC', 'sat', 'Infinity']

export const amounts = textTarget(
  (random) => jumble(random, NUMBER_WORDS, 6),
  (text) => {
    for (const unit of ['btc', 'sat']) {
      const result = refusable(() => parseAmount(text, unit))
      for (const satoshis of result.ok ? [result.satoshis] : (result.readings ?? [])) {
        ok(isMoney(satoshis), `${satoshis} is not money`)
        const significant = (digits) => digits.replace(/\D/g, '').replace(/^0+|0+$/g, '')
        equal(significant(String(satoshis)), significant(text), 'Digits were lost or invented')
        deepEqual(parseAmount(formatAmount(satoshis, unit), unit), { ok: true, satoshis })
      }
    }
  }
)

function randomAddress(random) {
  const witness = payToWitness(random.below(3), random.bytes(random.pick([20, 32])))
  const address = addressOf(random.oneIn(3) ? payToKeyHash(random.bytes(20)) : witness, MAINNET)
  return random.oneIn(5) ? address.toUpperCase() : address
}

export const addresses = textTarget(randomAddress, (text) => {
  equal(addressOf(parseAddress(text, MAINNET).script, MAINNET).toLowerCase(), text.toLowerCase())
})

const FIELD_NAMES = ['amount', 'AMOUNT', 'label', 'message', 'bc', 'req-x', 'lightning', '__proto__', '%61mount', '']
const FIELD_WORDS = ['a', '%20', '+', '%', '%26', '%E2%82%AC', '%ED%A0%80', '%00', '=', '?', '#', 'é', '😀', '/']

export const uris = textTarget(
  (random) => {
    const field = () => `${random.pick(FIELD_NAMES)}=${jumble(random, random.pick([DIGITS, FIELD_WORDS]), 3)}`
    const scheme = random.mostly('bitcoin:', ['BITCOIN:', 'bitcoin://', 'web+bitcoin:'])
    return `${scheme}${random.mostly(randomAddress(random), [''])}?${random.list(random.below(4), field).join('&')}`
  },
  (text) => {
    const request = parsePaymentUri(text)
    ok(request.amount === undefined || isMoney(request.amount), `${request.amount} is not money`)
    if (text.length > 500 || !text.isWellFormed() || !/^\w+$/.test(request.address)) return
    const essence = (read) => ({ ...read, amount: read?.amount ?? 0 })
    deepEqual(essence(refusable(() => parsePaymentUri(formatPaymentUri(request)))), essence(request))
  }
)

const HOSTS = [
  '1.2.3.4',
  '::1',
  '::ffff:1.2.3.4',
  'fe80::1%eth0',
  '2001:db8:0:0:1:0:0:1',
  'a.example',
  `${'a'.repeat(56)}.onion`
]

export const endpoints = textTarget(
  (random) => {
    const host = random.pick(HOSTS)
    return random.pick([host, `${host}:1`, `[${host}]:65535`, `tcp://${host}`, `${host}/24`, `${host}/255.255.0.0`])
  },
  (text) => {
    const subnet = Subnet.parse(text)
    if (subnet) equal(String(Subnet.parse(String(subnet))), String(subnet))
    const endpoint = parseEndpoint(text, 8333)
    deepEqual(
      refusable(() => parseEndpoint(formatEndpoint(endpoint), 1)),
      endpoint
    )
  }
)

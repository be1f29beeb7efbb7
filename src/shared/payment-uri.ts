// `bitcoin:` URIs: BIP21, with BIP321's rules for case, repeated fields and addresses in the query.
import { formatBtc, satoshisFromDecimal } from './amount.ts'
import { CodedError } from './errors.ts'
import { trimInput } from './input.ts'
import { isMoney } from './money.ts'
import { printable } from './text.ts'

export interface PaymentRequest {
  /** As written: whoever knows the network checks it. */
  address: string
  amount?: number
  label?: string
  message?: string
}

const LONGEST_URI = 8192
const SINGLE_FIELDS = ['amount', 'label', 'message']
const ADDRESS_FIELDS = ['bc', 'tb', 'bcrt']

const refusal = (message: string): CodedError => new CodedError('bad-uri', message)

export function isPaymentUri(text: string): boolean {
  return /^bitcoin:/i.test(trimInput(text))
}

function unescape(text: string): string {
  try {
    return decodeURIComponent(text)
  } catch {
    throw refusal(`The link has a broken % escape in "${printable(text, 40)}".`)
  }
}

function readFields(query: string): Map<string, string> {
  const fields = new Map<string, string>()
  for (const pair of query.split('&').filter(Boolean)) {
    const [key = '', ...value] = pair.split('=')
    const name = unescape(key).toLowerCase()
    if (name.startsWith('req-'))
      throw refusal(`The link requires "${printable(name, 40)}", which Bowline does not support.`)
    if (fields.has(name) && SINGLE_FIELDS.includes(name)) throw refusal(`The link gives "${name}" twice.`)
    if (!fields.has(name)) fields.set(name, value.join('='))
  }
  return fields
}

export function parsePaymentUri(input: string): PaymentRequest {
  const text = trimInput(input)
  if (text.length > LONGEST_URI) throw refusal(`A link can have at most ${LONGEST_URI} characters.`)
  const parts = /^bitcoin:(?:\/\/)?([^?#]*?)\/?(?:\?([^#]*))?(?:#.*)?$/is.exec(text)
  if (!parts) throw refusal('A payment link starts with "bitcoin:".')
  const fields = readFields(parts[2] ?? '')
  const address = parts[1] || ADDRESS_FIELDS.map((name) => fields.get(name)).find(Boolean)
  const isLightning = ['lightning', 'lno'].some((name) => fields.has(name))
  if (!address) throw refusal(`The link has no on-chain address${isLightning ? ', only a Lightning invoice' : ''}.`)

  const request: PaymentRequest = { address }
  const amount = fields.get('amount')
  if (amount) {
    request.amount = satoshisFromDecimal(amount)
    if (request.amount === undefined || !isMoney(request.amount))
      throw refusal(`The link's amount "${printable(amount, 40)}" is not a plain number of bitcoins, such as 0.002.`)
  }
  for (const name of ['label', 'message'] as const) if (fields.get(name)) request[name] = unescape(fields.get(name)!)
  return request
}

export function formatPaymentUri({ address, amount, label, message }: PaymentRequest): string {
  const escape = (text: string): string => encodeURIComponent(text.replace(/\p{Cs}/gu, '\ufffd'))
  const fields = [
    amount && `amount=${formatBtc(amount).replace(/\.?0+$/, '')}`,
    label && `label=${escape(label)}`,
    message && `message=${escape(message)}`
  ].filter(Boolean)
  return `bitcoin:${address}${fields.length > 0 ? '?' : ''}${fields.join('&')}`
}

// A signed message in one block of text, as Coldcard, Opendime, Trezor and Sparrow write it.
import { trimInput } from '../../../shared/input.ts'
import { WalletError } from '../errors.ts'

export interface SignedMessage {
  address: string
  message: string
  signature: string
}

const BEGIN = /-{3,5} ?BEGIN (?:BITCOIN )?SIGNED MESSAGE ?-{3,5}[^\S\n]*\n/
const MIDDLE = /\n[^\S\n]{0,20}-{3,5} ?BEGIN (?:BITCOIN )?SIGNATURE ?-{3,5}/g

export const isArmoured = (text: string): boolean => BEGIN.test(text)

export function readArmoured(given: string): SignedMessage {
  const text = given.replace(/\r\n?/g, '\n')
  const begin = BEGIN.exec(text)
  // The message itself may quote such a block, so the signature is the last one.
  const middle = [...text.matchAll(MIDDLE)].at(-1)
  const [trailer = ''] = middle ? text.slice(middle.index + middle[0].length).split(/-{3,5} ?END/) : []
  const lines = trailer.split('\n').map((line) => trimInput(trimInput(line).replace(/^address:/i, '')))
  const [address, ...signature] = lines.filter((line) => line && !line.includes(':'))
  if (!begin || !middle || !address || signature.length === 0)
    throw new WalletError(
      'bad-file',
      'The signed message is cut short: after BEGIN SIGNATURE it needs an address and a signature.'
    )
  return { address, message: text.slice(begin.index + begin[0].length, middle.index), signature: signature.join('') }
}

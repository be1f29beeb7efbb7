import { CodedError } from '../../../shared/errors.ts'
import { trimInput } from '../../../shared/input.ts'
import { parseAddress } from '../../primitives/address.ts'
import type { Network } from '../../primitives/network.ts'
import { isArmoured, readArmoured, type SignedMessage } from './armour.ts'
import { messageProblem } from './message.ts'

export interface Verdict {
  valid: boolean
  problem: string | null
  /** What an armoured block held, which is all that was verified. */
  signed?: Omit<SignedMessage, 'signature'>
}

function verdictOf(check: () => string | undefined): Verdict {
  try {
    const problem = check() ?? null
    return { valid: problem === null, problem }
  } catch (error) {
    if (error instanceof CodedError) return { valid: false, problem: error.message }
    throw error
  }
}

/** The three parts, or an armoured block in place of the message or the signature. */
export function verifyMessage(given: SignedMessage, network: Network): Verdict {
  const scriptOf = (address: string): Buffer => parseAddress(trimInput(address), network).script
  const plain = verdictOf(() => messageProblem(scriptOf(given.address), given.message, given.signature))
  const block = [given.message, given.signature].map((text) => text.replace(/\r/g, '')).find(isArmoured)
  if (plain.valid || !block) return plain

  let signed: Verdict['signed']
  const verdict = verdictOf(() => {
    const { address, message, signature } = readArmoured(block)
    signed = { address, message }
    const script = scriptOf(address)
    if (trimInput(given.address) && !scriptOf(given.address).equals(script))
      return 'The block is signed for another address than the one above.'
    if (!isArmoured(given.message.replace(/\r/g, '')) && given.message && given.message !== message)
      return 'The block holds another message than the one above.'
    // Its line ends may have been changed on the way.
    const problem = messageProblem(script, message, signature)
    return problem && messageProblem(script, message.replace(/\n/g, '\r\n'), signature) && problem
  })
  return { ...verdict, signed: verdict.valid ? signed : undefined }
}

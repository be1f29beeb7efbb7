import { WalletError, type WalletErrorCode } from '../errors.ts'
import type { Draft } from './draft.ts'
import { HIGHEST_USUAL_FEE } from './fees.ts'

const REFUSED: Record<string, [code: WalletErrorCode, advice: string]> = {
  'may-pay-twice': ['may-pay-twice', 'Wait until one of them is settled, or pay where the warning can be accepted.'],
  'outbids-children': ['fee-too-low', 'To pay that all the same, give the fee rate.']
}

/** Where nobody will read a review, its gravest warnings are refusals. */
export function checkUnreviewed(draft: Draft): Draft {
  for (const { code, message } of draft.warnings) {
    const refusal = REFUSED[code]
    if (refusal) throw new WalletError(refusal[0], `${message} ${refusal[1]}`)
  }
  if (draft.fee <= HIGHEST_USUAL_FEE) return draft
  throw new WalletError('fee-too-high', 'Fee exceeds maximum configured by user (0.1 BTC)')
}

import type { CoinRow } from '../../shared/contract/wallet-types.ts'
import { go } from '../common/route.ts'
import { Store } from '../common/store.ts'

export interface PaymentStart {
  /** A `bitcoin:` link. */
  link?: string
  coins?: CoinRow[]
}

/** What waits for the Send form to take it. */
export const paymentStart = new Store<PaymentStart | undefined>(undefined)

/** Only ever fills in the form: sending takes the user's review. */
export function startPayment(start: PaymentStart): void {
  paymentStart.set(start)
  go('send')
}

import { Notification } from 'electron'
import { formatAmount } from '../../../shared/amount.ts'
import type { Payload } from '../../../shared/contract/contract.ts'
import type { Settings } from '../../../shared/contract/settings.ts'
import { printable } from '../../../shared/text.ts'

const MAX_SHOWN = 5

/** The system's notifications of incoming payments. */
export class PaymentNotifier {
  /** Newest last. One that is collected no longer reports its click. */
  readonly #shown: Notification[] = []
  readonly #onClick: () => void

  constructor(onClick: () => void) {
    this.#onClick = onClick
  }

  announce({ wallet, amount, confirmed }: Payload<'wallet.received'>, settings: Settings): void {
    if (!settings.notifications || !Notification.isSupported()) return
    const what = settings.hideAmounts ? 'A payment' : formatAmount(amount, settings.unit)
    // Some Linux desktops read markup in the body, so the wallet's name goes in the title.
    const notification = new Notification({
      title: `Payment to ${printable(wallet, 64)}`,
      body: `${what} ${confirmed ? 'is confirmed' : 'is on its way, and not yet confirmed'}.`
    })
    notification.on('click', this.#onClick).show()
    if (this.#shown.push(notification) > MAX_SHOWN) this.#shown.shift()!.close()
  }
}

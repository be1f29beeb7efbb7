import { app } from 'electron'
import { isPaymentUri } from '../../../shared/payment-uri.ts'

const MAX_LINK_LENGTH = 8192

/** Holds the latest `bitcoin:` link until the page takes it. The page only drafts a payment from it. */
export class Links {
  /** Another launch, or a link, wants the window. */
  onWanted = (): void => undefined
  #waiting: string | null = null

  /** macOS sends the link that started the app before `ready`, so construct this before. */
  constructor(args: readonly string[]) {
    this.#offer(args)
    app.on('second-instance', (_event, otherArgs) => this.#offer(otherArgs))
    app.on('open-url', (event, url) => {
      event.preventDefault()
      this.#offer([url])
    })
    // The package tells the other systems. A checkout must not take the links from the user's own wallet.
    if (app.isPackaged && process.platform === 'win32')
      app.setAsDefaultProtocolClient('bitcoin', process.execPath, ['--'])
  }

  take(): string | null {
    const link = this.#waiting
    this.#waiting = null
    return link
  }

  #offer(args: readonly string[]): void {
    this.#waiting = args.find((arg) => isPaymentUri(arg) && arg.length <= MAX_LINK_LENGTH) ?? this.#waiting
    this.onWanted()
  }
}

// The messages that both transports carry, as JSON text, so that neither can pass what the other cannot.

export interface Failure {
  code: string
  message: string
}

export interface Request {
  id: number
  call: string
  params?: unknown
}

export type Reply = { id: number; result?: unknown } | { id: number; error: Failure }

export interface Notice {
  event: string
  payload?: unknown
}

/** What the preload puts at `window.bowline`. */
export interface Bridge {
  send(text: string): void
  listen(listener: (text: string) => void): void
}

export const IPC_CHANNEL = 'bowline'

/** In a browser, a `bitcoin:` link comes in the page's address, under this name. */
export const LINK_PARAMETER = 'link'

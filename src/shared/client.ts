import type { CallName, EventName, Params, Payload, Result } from './contract/contract.ts'
import type { Bridge, Notice, Reply, Request } from './contract/wire.ts'
import { CodedError } from './errors.ts'

type Arguments<P> = undefined extends P ? [params?: P] : Record<string, never> extends P ? [params?: P] : [params: P]

const DISCONNECTED = {
  code: 'disconnected',
  message: 'Bowline has stopped, or this page is from an earlier launch. Start it again and use the new address.'
}

/** The window's end of the contract. A failed call rejects with a `CodedError`. */
export class Client {
  readonly #bridge: Bridge
  readonly #waiting = new Map<number, (reply: Reply) => void>()
  readonly #listeners = new Map<string, Set<(payload: never) => void>>()
  // A reloaded page must not take the replies that were meant for the page before it.
  #lastId = Math.floor(Math.random() * 2 ** 50)
  #closed = false

  constructor(bridge: Bridge) {
    this.#bridge = bridge
    bridge.listen((text) => this.#receive(JSON.parse(text)))
  }

  call<Name extends CallName>(name: Name, ...[params]: Arguments<Params<Name>>): Promise<Result<Name>> {
    return new Promise((resolve, reject) => {
      if (this.#closed) return reject(new CodedError(DISCONNECTED.code, DISCONNECTED.message))
      const request: Request = { id: ++this.#lastId, call: name, params }
      this.#waiting.set(request.id, (reply) =>
        'error' in reply
          ? reject(new CodedError(reply.error.code, reply.error.message))
          : resolve(reply.result as Result<Name>)
      )
      this.#bridge.send(JSON.stringify(request))
    })
  }

  /** Returns the function that stops listening. */
  on<Name extends EventName>(name: Name, listener: (payload: Payload<Name>) => void): () => void {
    const listeners = this.#listeners.get(name) ?? new Set()
    this.#listeners.set(name, listeners.add(listener))
    return () => void listeners.delete(listener)
  }

  /** The transport is gone: calls fail, and the app's state becomes `failed` with the code `disconnected`. */
  close(): void {
    this.#closed = true
    for (const id of [...this.#waiting.keys()]) this.#receive({ id, error: DISCONNECTED })
    this.#receive({ event: 'app.state', payload: { phase: 'failed', error: DISCONNECTED } })
  }

  #receive(message: Reply | Notice): void {
    if ('event' in message) {
      for (const listener of this.#listeners.get(message.event) ?? []) listener(message.payload as never)
    } else {
      this.#waiting.get(message.id)?.(message)
      this.#waiting.delete(message.id)
    }
  }
}

/** A client over a WebSocket. Calls may be made at once: they wait for it to open. */
export function socketClient(socket: WebSocket): Client {
  const opened = new Promise((resolve) => socket.addEventListener('open', resolve))
  const client = new Client({
    send: (text) => void opened.then(() => socket.send(text)),
    listen: (listener) => socket.addEventListener('message', ({ data }) => listener(data))
  })
  socket.addEventListener('close', () => client.close())
  return client
}

import { MAX_HEADERS, type Payload } from '../../p2p/wire/messages.ts'
import type { BlockHeader } from '../../primitives/block-header.ts'
import { mayServe } from '../blocks/may-serve.ts'
import type { SyncContext, SyncPart } from '../context.ts'
import type { Remote } from '../remote.ts'

/** Answers `getheaders`. */
export class HeaderServer implements SyncPart {
  readonly #context: SyncContext

  constructor(context: SyncContext) {
    this.#context = context
  }

  attach(remote: Remote): void {
    remote.peer.handle('getheaders', (request) => {
      const headers = this.#find(remote, request)
      if (headers) remote.peer.send('headers', { headers })
    })
  }

  #find(remote: Remote, { locator, stop }: Payload<'getheaders'>): BlockHeader[] | undefined {
    const { chain } = this.#context
    // Headers are a promise of blocks, and a chain with too little work may be an attacker's.
    const isTooShort = chain.tip.chainWork < chain.network.minimumChainWork && !remote.peer.may('download')
    if (chain.headersOnly || isTooShort) return []
    const last = chain.entry(stop)
    if (locator.length === 0) return last && mayServe(chain, last) ? [last.header] : undefined

    const headers: BlockHeader[] = []
    let sent = chain.findLocator(locator)
    for (let next = chain.next(sent); next && headers.length < MAX_HEADERS; next = chain.next(sent)) {
      headers.push(next.header)
      sent = next
      if (sent === last) break
    }
    remote.bestSent = sent
    return headers
  }
}

import { CodedError } from '../../../shared/errors.ts'
import { ancestryOf } from '../../chain/ancestry.ts'
import type { Chain } from '../../chain/chain.ts'
import type { FilterIndex } from '../../chain/indexes/filter-index.ts'
import type { Peer } from '../../p2p/peer.ts'
import type { Payload } from '../../p2p/wire/messages.ts'
import { BASIC_FILTER } from '../../primitives/block-filter.ts'
import { ZERO_HASH } from '../../primitives/hash.ts'
import type { HeaderEntry } from '../../store/header-entry.ts'
import { mayServe } from '../blocks/may-serve.ts'

const MAX_FILTERS = 1000
const MAX_FILTER_HASHES = 2000
const CHECKPOINT_INTERVAL = 1000

function badRequest(problem: string): CodedError {
  return new CodedError('bad-request', `It asked for ${problem}`)
}

/**
 * BIP157's three requests, one at a time for each peer. A bad one costs the connection. One for blocks that the index
 * has not reached gets no answer, since the protocol has none.
 */
export class FilterService {
  readonly #chain: Chain
  readonly #index: FilterIndex

  constructor(chain: Chain, index: FilterIndex) {
    this.#chain = chain
    this.#index = index
  }

  serve(peer: Peer): void {
    peer.handle('getcfilters', (request) => this.#sendFilters(peer, request))
    peer.handle('getcfheaders', (request) => this.#sendHeaders(peer, request))
    peer.handle('getcfcheckpt', (request) => this.#sendCheckpoints(peer, request))
  }

  #stopOf({ filterType, stop }: Payload<'getcfcheckpt'>): HeaderEntry {
    if (filterType !== BASIC_FILTER) throw badRequest(`filters of the unknown type ${filterType}`)
    const entry = this.#chain.entry(stop)
    if (!entry || !mayServe(this.#chain, entry)) throw badRequest(`filters up to ${stop}, which is not in our chain`)
    return entry
  }

  #rangeOf(request: Payload<'getcfilters'>, limit: number): HeaderEntry[] {
    const stop = this.#stopOf(request)
    const count = stop.height - request.startHeight + 1
    if (count < 1 || count > limit) throw badRequest(`the filters from height ${request.startHeight} to ${stop.height}`)
    return [...ancestryOf(stop, count - 1).reverse(), stop]
  }

  async #sendFilters(peer: Peer, request: Payload<'getcfilters'>): Promise<void> {
    const entries = this.#rangeOf(request, MAX_FILTERS)
    await this.#index.catchUp(entries.at(-1)!.height)
    if (!(await this.#index.links(entries.slice(-1)))) return
    for (const entry of entries) {
      await peer.drained()
      const filter = peer.isClosed ? undefined : await this.#index.filter(entry)
      if (!filter) return
      peer.send('cfilter', { filterType: BASIC_FILTER, blockHash: filter.blockHash, filter: filter.bytes })
    }
  }

  async #sendHeaders(peer: Peer, request: Payload<'getcfheaders'>): Promise<void> {
    const entries = this.#rangeOf(request, MAX_FILTER_HASHES)
    const { parent } = entries[0]!
    await this.#index.catchUp(entries.at(-1)!.height)
    const links = await this.#index.links(parent ? [parent, ...entries] : entries)
    if (!links) return
    const previousHeader = parent ? links.shift()!.header : ZERO_HASH
    const filterHashes = links.map((link) => link.filterHash)
    peer.send('cfheaders', { filterType: BASIC_FILTER, stop: request.stop, previousHeader, filterHashes })
  }

  async #sendCheckpoints(peer: Peer, request: Payload<'getcfcheckpt'>): Promise<void> {
    const stop = this.#stopOf(request)
    const length = Math.floor(stop.height / CHECKPOINT_INTERVAL)
    await this.#index.catchUp(stop.height)
    const links = await this.#index.links(
      Array.from({ length }, (_, i) => stop.ancestor((i + 1) * CHECKPOINT_INTERVAL)!)
    )
    if (links) peer.send('cfcheckpt', { ...request, headers: links.map((link) => link.header) })
  }
}

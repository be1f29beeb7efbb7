import type { Peer } from '../../p2p/peer.ts'
import type { Block } from '../../primitives/block.ts'
import { BloomFilter } from '../../primitives/bloom-filter.ts'
import { MerkleBlock } from '../../primitives/merkle-block.ts'
import type { Transaction } from '../../primitives/transaction.ts'
import { MAX_ELEMENT_SIZE } from '../../script/script.ts'
import { matchAndUpdate } from './bloom-match.ts'

/** BIP37: holds each peer's filter, and applies it to the blocks and announcements that the peer gets. */
export class BloomService {
  readonly #filters = new WeakMap<Peer, BloomFilter>()
  readonly #isForAll: boolean

  constructor(isForAll: boolean) {
    this.#isForAll = isForAll
  }

  isOfferedTo(peer: Peer): boolean {
    return this.#isForAll || peer.may('bloomfilter')
  }

  serve(peer: Peer): void {
    peer.handle('filterload', (fields) => {
      const filter = new BloomFilter(fields)
      if (filter.isValid()) this.#replace(peer, filter)
      else peer.misbehave('Its Bloom filter is too large')
    })
    peer.handle('filteradd', ({ data }) => {
      const filter = this.#filters.get(peer)
      if (!filter) peer.misbehave('It added to a Bloom filter that it had not loaded')
      else if (data.length > MAX_ELEMENT_SIZE) peer.misbehave('It added too large an item to its Bloom filter')
      else filter.insert(data)
    })
    peer.handle('filterclear', () => this.#replace(peer, undefined))
  }

  #replace(peer: Peer, filter: BloomFilter | undefined): void {
    if (peer.type === 'block-relay-only') return
    if (filter) this.#filters.set(peer, filter)
    else this.#filters.delete(peer)
    peer.relay = true
  }

  /** Whether to announce the transaction. A peer with no filter hears of all. */
  matches(peer: Peer, tx: Transaction): boolean {
    const filter = this.#filters.get(peer)
    return !filter || matchAndUpdate(filter, tx)
  }

  /** The matching transactions follow the proof, without witnesses. A peer with no filter gets nothing. */
  sendFilteredBlock(peer: Peer, block: Block): void {
    const filter = this.#filters.get(peer)
    if (!filter) return
    const isMatch = block.transactions.map((tx) => matchAndUpdate(filter, tx))
    peer.send(
      'merkleblock',
      MerkleBlock.fromBlock(block, (_, index) => isMatch[index]!)
    )
    for (const tx of block.transactions.filter((_, index) => isMatch[index])) peer.sendRaw('tx', tx.toStrippedBytes())
  }
}

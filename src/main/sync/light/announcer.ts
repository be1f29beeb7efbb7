import type { PeerManager } from '../../p2p/peer-manager.ts'
import type { Peer } from '../../p2p/peer.ts'
import { InvType, type InvItem } from '../../p2p/wire/messages.ts'
import type { Hash } from '../../primitives/hash.ts'
import type { Transaction } from '../../primitives/transaction.ts'
import { outpointKey } from '../../primitives/transaction-fields.ts'
import { mayLearnOurs } from '../transactions/own-transactions.ts'

const MAX_TRANSACTIONS = 1000

/** Offers our own transactions to our peers, and to those that connect later, until a block settles them. */
export class Announcer {
  readonly #peers: PeerManager
  readonly #onFetched: (txid: Hash) => void
  /** By txid. Parents come before their children. */
  readonly #pending = new Map<Hash, Transaction>()

  constructor(peers: PeerManager, onFetched: (txid: Hash) => void) {
    this.#onFetched = onFetched
    this.#peers = peers
    for (const peer of peers.peers) this.#serve(peer)
    peers.on('peer', (peer) => this.#serve(peer))
  }

  add(tx: Transaction): void {
    this.#forgetRivals([tx], tx.txid)
    this.#pending.set(tx.txid, tx.detached())
    if (this.#pending.size > MAX_TRANSACTIONS) this.#pending.delete(this.#pending.keys().next().value!)
    for (const peer of this.#peers.peers) this.#announce(peer, [tx])
  }

  /** Forgets those that these confirmed transactions are, or conflict with. */
  settle(confirmed: readonly Transaction[]): void {
    this.#forgetRivals(confirmed)
  }

  #forgetRivals(transactions: readonly Transaction[], except?: Hash): void {
    if (this.#pending.size === 0) return
    const spent = new Set(transactions.flatMap((tx) => tx.inputs.map(outpointKey)))
    for (const [txid, { inputs }] of this.#pending)
      if (txid !== except && inputs.some((input) => spent.has(outpointKey(input)))) this.#pending.delete(txid)
  }

  #serve(peer: Peer): void {
    peer.handle('getdata', ({ items }) => this.#answer(peer, items))
    this.#announce(peer, [...this.#pending.values()])
  }

  async #answer(peer: Peer, items: readonly InvItem[]): Promise<void> {
    const byWtxid = new Map([...this.#pending.values()].map((tx) => [tx.wtxid, tx]))
    const missing: InvItem[] = []
    const isServed = this.#isOffered(peer)
    for (const item of items) {
      const { type, hash } = item
      if (type !== InvType.WTX && type !== InvType.WITNESS_TX && type !== InvType.TX) continue
      const tx = (type === InvType.WTX ? byWtxid : this.#pending).get(hash)
      if (tx && isServed) {
        peer.sendRaw('tx', type === InvType.TX ? tx.toStrippedBytes() : tx.toBytes())
        this.#onFetched(tx.txid)
      } else missing.push(item)
      if (peer.isCongested) await peer.drained()
    }
    if (missing.length > 0) peer.send('notfound', { items: missing })
  }

  /** A light node passes on no transactions of others, so any that it offers is plainly its own. */
  #isOffered(peer: Peer): boolean {
    return peer.relay && peer.type !== 'block-relay-only' && mayLearnOurs(peer, this.#peers.peers)
  }

  #announce(peer: Peer, transactions: readonly Transaction[]): void {
    if (transactions.length === 0 || !this.#isOffered(peer)) return
    const itemOf = ({ txid, wtxid }: Transaction): InvItem =>
      peer.wtxidRelay ? { type: InvType.WTX, hash: wtxid } : { type: InvType.TX, hash: txid }
    peer.send('inv', { items: transactions.map(itemOf) })
  }
}

import { addressOf } from '../../primitives/address.ts'
import { parseHash } from '../../primitives/hash.ts'
import type { Network } from '../../primitives/network.ts'
import { WalletError } from '../errors.ts'
import type { AccountRecord } from '../store/key-file.ts'
import type { Changes, Entries } from '../store/layout.ts'
import type { WalletMempool, WalletNode } from '../wallet-node.ts'
import { Accounts } from './accounts.ts'
import { Labels } from './labels.ts'
import { Ledger } from './ledger.ts'
import type { TxRecord } from './records.ts'
import { LedgerView } from './view.ts'

type Node = Pick<WalletNode, 'network' | 'mempool'>

/** All that a wallet knows without its private keys. */
export class Books {
  readonly accounts: Accounts
  readonly ledger: Ledger
  readonly labels: Labels
  readonly #node: Node
  #view: { view: LedgerView; revision: number } | undefined

  private constructor(accounts: Accounts, node: Node, journal: Changes, entries: Entries) {
    this.#node = node
    this.accounts = accounts
    this.ledger = new Ledger(accounts, journal, entries)
    this.labels = new Labels(journal, entries)
  }

  static async open(records: readonly AccountRecord[], node: Node, journal: Changes, entries: Entries): Promise<Books> {
    const accounts = new Accounts(records, node.network, journal, entries)
    // A stored transaction is recognised by its scripts, so those come first.
    await accounts.grow({ only: accounts.inUse })
    return new Books(accounts, node, journal, entries)
  }

  get network(): Network {
    return this.#node.network
  }

  get mempool(): WalletMempool | undefined {
    return this.#node.mempool
  }

  get view(): LedgerView {
    const { revision } = this.ledger
    if (this.#view?.revision !== revision) this.#view = { revision, view: new LedgerView(this.ledger, this.mempool) }
    return this.#view.view
  }

  /** For when one of our transactions has entered or left the mempool. */
  mempoolChanged(): void {
    this.#view = undefined
  }

  record(txid: string): TxRecord {
    const record = this.ledger.records.get(parseHash(txid) ?? '')
    if (record && this.ledger.isRelevant(record)) return record
    throw new WalletError('unknown-transaction', 'Invalid or non-wallet transaction id')
  }

  addressOf(script: Buffer): string | null {
    return addressOf(script, this.network) ?? null
  }
}

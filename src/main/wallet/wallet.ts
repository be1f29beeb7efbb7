import { EventEmitter, once } from 'node:events'
import type { AddressType, FeeChoice } from '../../shared/contract/wallet-types.ts'
import { messageOf } from '../../shared/errors.ts'
import { Lock } from '../chain/lock.ts'
import { addressOf } from '../primitives/address.ts'
import { parseHash, type Hash } from '../primitives/hash.ts'
import type { Log } from '../primitives/log.ts'
import type { Network } from '../primitives/network.ts'
import { WalletError } from './errors.ts'
import type { NewAccount } from './import/blueprint.ts'
import { addAccounts, planSearch } from './import/contents.ts'
import type { Account, Place } from './ledger/account.ts'
import { Accounts } from './ledger/accounts.ts'
import { Labels } from './ledger/labels.ts'
import { Ledger } from './ledger/ledger.ts'
import type { OwnedOutput, TxRecord } from './ledger/records.ts'
import { LedgerView } from './ledger/view.ts'
import { heightBefore } from './scan/scanning.ts'
import type { Search } from './scan/search.ts'
import { Tracker } from './scan/tracker.ts'
import { draftPayment, type Recipient } from './spend/payment.ts'
import { Sender } from './spend/sender.ts'
import { Journal, type Entries } from './store/journal.ts'
import { readKeyFile, type KeyFile } from './store/key-file.ts'
import { Vault } from './store/vault.ts'
import type { BlockRef, WalletNode } from './wallet-node.ts'

export interface WalletEvents {
  changed: []
  received: [{ wallet: string; txid: Hash; amount: number; confirmed: boolean }]
}

export interface WalletPlace {
  name: string
  folder: string
  node: WalletNode
  log: Log
}

/** What the chain tells us can be read again, so it is saved at leisure. What the user does is saved at once. */
const SAVE_DELAY_MS = 2000
const FULL_PATIENCE_MS = 60_000
/** A light node may have no peer to ask. */
const LIGHT_PATIENCE_MS = 3000

/** One wallet: its parts, and when they are saved. */
export class Wallet extends EventEmitter<WalletEvents> {
  readonly name: string
  readonly node: WalletNode
  readonly network: Network
  readonly log: Log
  readonly journal: Journal
  readonly vault: Vault
  readonly accounts: Accounts
  readonly labels: Labels
  readonly sender = new Sender(this)
  #ledger!: Ledger
  #tracker!: Tracker
  readonly #closing = new AbortController()
  readonly #imports = new Lock()
  #view: { view: LedgerView; revision: number } | undefined
  #saveTimer: NodeJS.Timeout | undefined
  #saveProblem: string | undefined

  private constructor({ name, folder, node, log }: WalletPlace, file: KeyFile, journal: Journal, entries: Entries) {
    super()
    this.setMaxListeners(0)
    this.name = name
    this.node = node
    this.network = node.network
    this.log = log
    this.journal = journal
    this.vault = new Vault(folder, node.network, file, () => this.emit('changed'))
    this.accounts = new Accounts(file.accounts, node.network, journal, entries)
    this.labels = new Labels(journal, entries)
  }

  static async open(place: WalletPlace): Promise<Wallet> {
    const { folder, node, log, name } = place
    const file = await readKeyFile(folder, node.network)
    const { journal, entries } = await Journal.open(folder, (salvaged) => {
      log.warn(`The history of wallet "${name}" was missing or damaged. The chain will be searched again.`)
      planSearch(
        salvaged,
        node,
        file.accounts.reduce((time, { birthday }) => Math.min(time, birthday), Infinity)
      )
    })
    const wallet = new Wallet(place, file, journal, entries)
    // A stored transaction is recognised by its scripts, so those come first.
    await wallet.accounts.grow({ only: wallet.accounts.inUse })
    wallet.#ledger = new Ledger(wallet.accounts, journal, entries)
    wallet.#tracker = new Tracker(wallet, entries)
    node.keepBlocksFrom(name, Math.min(wallet.cursor.height + 1, wallet.search.neededHeight ?? Infinity))
    wallet.#tracker.start()
    return wallet
  }

  get ledger(): Ledger {
    return this.#ledger
  }

  get search(): Search {
    return this.#tracker.search
  }

  /** The last block that it has followed. */
  get cursor(): BlockRef {
    return this.#tracker.follower.cursor
  }

  get closing(): AbortSignal {
    return this.#closing.signal
  }

  get problem(): string | undefined {
    return this.#saveProblem ?? this.#tracker.follower.task.problem ?? this.search.task.problem
  }

  get view(): LedgerView {
    const { revision } = this.#ledger
    if (this.#view?.revision !== revision)
      this.#view = { revision, view: new LedgerView(this.#ledger, () => this.cursor.height, this.node.mempool) }
    return this.#view.view
  }

  mempoolChanged(): void {
    this.#view = undefined
    this.changed()
  }

  changed(): void {
    if (this.closing.aborted) return
    if (this.journal.hasUnsaved)
      this.#saveTimer ??= setTimeout(() => void this.save().catch(() => undefined), SAVE_DELAY_MS).unref()
    this.emit('changed')
  }

  async save(): Promise<void> {
    clearTimeout(this.#saveTimer)
    this.#saveTimer = undefined
    const needed = Math.min(this.cursor.height + 1, this.search.neededHeight ?? Infinity)
    try {
      await this.journal.save()
      this.#saveProblem = undefined
      this.node.keepBlocksFrom(this.name, needed)
    } catch (error) {
      if (this.#saveProblem === undefined) this.log.error(`Wallet "${this.name}": ${messageOf(error)}`)
      this.#saveProblem = messageOf(error)
      throw error
    } finally {
      this.#tracker.follower.task.wake()
      this.changed()
    }
  }

  async #waitUntil(isReady: () => boolean, signal: AbortSignal | undefined, patienceMs?: number): Promise<void> {
    if (isReady()) return
    const patience = new AbortController()
    const timer = patienceMs === undefined ? undefined : setTimeout(() => patience.abort(), patienceMs)
    const stop = AbortSignal.any([signal ?? [], this.closing, patience.signal].flat())
    while (!isReady() && !stop.aborted) await once(this, 'changed', { signal: stop }).catch(() => undefined)
    clearTimeout(timer)
  }

  /** Resolves once it has taken in every block that the node has, or when that is taking too long to wait for. */
  caughtUp(signal?: AbortSignal): Promise<void> {
    const { follower } = this.#tracker
    follower.task.wake()
    const isReady = (): boolean => !follower.hasWork || follower.task.problem !== undefined
    return this.#waitUntil(isReady, signal, this.node.mempool ? FULL_PATIENCE_MS : LIGHT_PATIENCE_MS)
  }

  /** Resolves with whether the search has run to its end. */
  async searched(signal?: AbortSignal, patienceMs?: number): Promise<boolean> {
    await this.#waitUntil(() => !this.search.isRunnable || this.search.task.problem !== undefined, signal, patienceMs)
    await this.caughtUp(signal)
    return this.search.state === null
  }

  /** After a crash or a reindex, until the node is back at the last block that the wallet had seen. */
  get isAheadOfNode(): boolean {
    return !this.#tracker.follower.isOnChain
  }

  record(txid: string): TxRecord {
    const record = this.#ledger.records.get(parseHash(txid) ?? '')
    if (record && this.#ledger.isRelevant(record)) return record
    throw new WalletError('unknown-transaction', 'Invalid or non-wallet transaction id')
  }

  /** Money that came back to us from our own payment. */
  isChange({ place, record, vout }: OwnedOutput): boolean {
    return record.notes.changeVout === vout || (place.account.isChange && this.#ledger.isFromUs(record))
  }

  addressOf(script: Buffer): string | null {
    return addressOf(script, this.network) ?? null
  }

  /** It is on disk, and watched, before anyone sees it. */
  async newAddress(type?: AddressType, label = '', isChange = false): Promise<Place & { address: string }> {
    const account = this.accounts.source(type, isChange)
    const place = this.accounts.placeAt(account, account.next)
    const address = this.addressOf(place.script)!
    this.accounts.markUsed(place)
    if (label) this.labels.set('addr', address, label)
    await this.accounts.grow({ only: place.index < account.places.length ? [] : [account] })
    await this.save()
    return { ...place, address }
  }

  /** Drafts and sends with no review. */
  async pay(recipients: readonly Recipient[], fee: FeeChoice): Promise<Hash> {
    await this.caughtUp()
    return (await this.sender.draftAndSend(() => draftPayment(this, { recipients, fee }))).txid
  }

  /** Adds descriptors, all or none, and starts the search for their money. */
  importAccounts(accounts: readonly NewAccount[], birthday: number): Promise<Account[]> {
    return this.#imports.run(async () => {
      const { records, added, keys } = await addAccounts(this.vault.file.accounts, accounts, birthday, this.network)
      await this.vault.update({ accounts: records }, keys)
      this.accounts.setRecords(records)
      this.search.start({ from: heightBefore(this.node, birthday) })
      await this.accounts.grow({ only: this.accounts.inUse })
      this.#ledger.reindex()
      await this.save()
      const descriptors = new Set(added.map((record) => record.descriptor))
      return this.accounts.all.filter(({ record }) => descriptors.has(record.descriptor))
    })
  }

  async close(): Promise<void> {
    this.#closing.abort()
    await this.#tracker.close()
    await this.sender.close()
    await this.vault.close()
    await this.save().catch(() => undefined)
  }
}

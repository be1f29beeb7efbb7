import { EventEmitter, once } from 'node:events'
import type { FeeChoice, Warning } from '../../shared/contract/wallet-types.ts'
import { messageOf } from '../../shared/errors.ts'
import type { Hash } from '../primitives/hash.ts'
import type { Log } from '../primitives/log.ts'
import { planSearch } from './import/contents.ts'
import { Importer } from './import/importer.ts'
import { Addresses } from './ledger/addresses.ts'
import { Books } from './ledger/books.ts'
import { Guard } from './ledger/guard.ts'
import { unsentCount } from './reports/summary.ts'
import type { Search } from './scan/search.ts'
import { Tracker } from './scan/tracker.ts'
import { draftPayment, type Recipient } from './spend/payment.ts'
import { Psbts } from './spend/psbts.ts'
import type { Purse } from './spend/purse.ts'
import { Sender } from './spend/sender.ts'
import { encodeBackup } from './store/backup.ts'
import type { Journal } from './store/journal.ts'
import { earliestBirthday } from './store/key-file.ts'
import { openFiles, type OpenFiles } from './store/open.ts'
import type { Vault } from './store/vault.ts'
import type { WalletNode } from './wallet-node.ts'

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
/** The stored scripts are checked before their first use, or else once the start is over. */
const VERIFY_DELAY_MS = 30_000
const FULL_PATIENCE_MS = 60_000
/** A light node may have no peer to ask. */
const LIGHT_PATIENCE_MS = 3000

/** Assembles one wallet from its parts, and says when they are saved. None of them knows of it. */
export class Wallet extends EventEmitter<WalletEvents> {
  readonly name: string
  readonly node: WalletNode
  readonly vault: Vault
  readonly guard: Guard
  readonly books: Books
  readonly addresses: Addresses
  readonly search: Search
  readonly importer: Importer
  readonly purse: Purse
  readonly sender: Sender
  readonly psbts: Psbts
  /** It was brought from elsewhere, and so should have a past. */
  readonly isSought: boolean
  readonly #log: Log
  readonly #journal: Journal
  readonly #tracker: Tracker
  readonly #closing = new AbortController()
  readonly #verifyTimer: NodeJS.Timeout
  #saveTimer: NodeJS.Timeout | undefined
  #saveProblem: string | undefined

  private constructor({ name, node, log }: WalletPlace, { vault, journal, entries }: OpenFiles, books: Books) {
    super()
    this.setMaxListeners(0)
    const { closing } = this
    const save = (): Promise<void> => this.save()
    const changed = (): void => this.changed()
    const failed = (error: unknown): void => log.error(`Wallet "${name}": ${messageOf(error)}`)
    const guard = new Guard({ vault, accounts: books.accounts, closing, changed })
    const tracker = new Tracker({ node, books, journal }, entries, {
      changed,
      failed,
      // A failure shows as the wallet's problem, and the save is tried again.
      mustSave: () => void save().catch(() => undefined),
      received: (payment) => this.emit('received', { wallet: name, ...payment }),
      inStep: (announce) => void this.sender.rebroadcast(announce).catch(failed)
    })
    const { follower, search } = tracker

    this.name = name
    this.node = node
    this.vault = vault
    this.guard = guard
    this.books = books
    this.search = search
    this.isSought = entries.get('sought') === true
    this.#log = log
    this.#journal = journal
    this.#tracker = tracker
    this.addresses = new Addresses({
      books,
      guard,
      save,
      usualType: node.addressType,
      blindSpot: () => this.#blindSpot()
    })
    this.importer = new Importer({
      ...{ node, books, vault, guard, journal, save },
      searchFrom: (from) => search.start({ from }),
      forgetMaking: () => follower.forgetMaking()
    })
    this.purse = { books, node, guard, caveats: () => this.#caveats() }
    this.sender = new Sender({ books, node, guard, log, closing, save, isAheadOfNode: () => !follower.isOnChain })
    this.psbts = new Psbts({ books, node, guard, save })
    this.#verifyTimer = setTimeout(() => void guard.verify().catch(() => undefined), VERIFY_DELAY_MS).unref()
  }

  static async open(place: WalletPlace): Promise<Wallet> {
    const { folder, node, log, name } = place
    let opened: Wallet | undefined = undefined
    const files = await openFiles(folder, node.network, {
      onVaultChange: () => opened?.emit('changed'),
      repair(salvaged, { accounts }) {
        log.warn(`The history of wallet "${name}" was missing or damaged. The chain will be searched again.`)
        planSearch(salvaged, node, earliestBirthday(accounts))
      }
    })
    const books = await Books.open(files.vault.file.accounts, node, files.journal, files.entries)
    books.accounts.isSeedShared = files.vault.isSeedShared
    const wallet = (opened = new Wallet(place, files, books))
    if (wallet.guard.problem) log.error(`Wallet "${name}": ${wallet.guard.problem}`)
    node.keepBlocksFrom(name, wallet.#tracker.neededHeight)
    const unfinished = files.entries.get('importing')
    // A plan that cannot be saved as done is carried out again, which does no harm.
    if (unfinished) await wallet.importer.carryOut(unfinished).catch(() => undefined)
    wallet.#tracker.start()
    return wallet
  }

  get closing(): AbortSignal {
    return this.#closing.signal
  }

  get problem(): string | undefined {
    return this.guard.problem ?? this.#saveProblem ?? this.#tracker.problem
  }

  #blindSpot(): 'pruned' | 'searching' | undefined {
    if (this.search.state || (this.isSought && this.node.isSyncing)) return 'searching'
    return this.search.isHistoryIncomplete ? 'pruned' : undefined
  }

  #caveats(): Warning[] {
    const { node, search, books } = this
    const message = 'The wallet has not seen the whole chain yet. It may have more coins, or these may be spent.'
    const isBehind = node.isSyncing || (search.state && (!books.ledger.snapshot || search.state.phase !== 'blocks'))
    return [...(isBehind ? [{ code: 'not-caught-up', message }] : []), ...node.paymentWarnings]
  }

  changed(): void {
    if (this.closing.aborted) return
    if (this.#journal.hasUnsaved)
      this.#saveTimer ??= setTimeout(() => void this.save().catch(() => undefined), SAVE_DELAY_MS).unref()
    this.emit('changed')
  }

  async save(): Promise<void> {
    clearTimeout(this.#saveTimer)
    this.#saveTimer = undefined
    const needed = this.#tracker.neededHeight
    try {
      await this.#journal.save()
      this.#saveProblem = undefined
      this.node.keepBlocksFrom(this.name, needed)
    } catch (error) {
      if (this.#saveProblem === undefined) this.#log.error(`Wallet "${this.name}": ${messageOf(error)}`)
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

  /** Drafts and sends with no review. */
  async pay(recipients: readonly Recipient[], fee: FeeChoice): Promise<Hash> {
    await this.caughtUp()
    return (await this.sender.sendUnreviewed(() => draftPayment(this.purse, { recipients, fee }))).txid
  }

  /** Keys, labels and history, encrypted with `passphrase`, which must be the wallet's own if it has one. */
  async backup(passphrase: string): Promise<Buffer> {
    const secrets = await this.vault.reveal(passphrase)
    const contents = { secrets, file: this.vault.file, entries: await this.#journal.readAll() }
    return encodeBackup(contents, this.node.network, passphrase)
  }

  async close(): Promise<void> {
    this.#closing.abort()
    clearTimeout(this.#verifyTimer)
    await this.#tracker.close()
    await this.sender.close()
    await this.vault.close()
    await this.save().catch(() => undefined)
    const unsent = unsentCount(this.books)
    if (unsent > 0)
      this.#log.warn(
        `Wallet "${this.name}" has ${unsent} payment(s) not sent yet: no peer has fetched them. They go out when Bowline next runs with a peer.`
      )
  }
}

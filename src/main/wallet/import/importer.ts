import { Lock } from '../../chain/lock.ts'
import { WalletError } from '../errors.ts'
import type { Books } from '../ledger/books.ts'
import type { Guard } from '../ledger/guard.ts'
import { heightBefore } from '../scan/dates.ts'
import type { Changes, ImportPlan } from '../store/layout.ts'
import type { Vault } from '../store/vault.ts'
import type { WalletNode } from '../wallet-node.ts'
import type { NewAccount } from './blueprint.ts'
import { addAccounts } from './records.ts'

interface Parts {
  node: WalletNode
  books: Books
  vault: Vault
  guard: Pick<Guard, 'verify'>
  journal: Changes
  searchFrom(height: number): void
  /** The added keys may be older than the wallet. */
  forgetMaking(): void
  save(): Promise<void>
}

/**
 * Brings accounts into a wallet. Keys and history are two files, so the history's half is saved first, as a plan, and
 * carried out after the keys are written: at once, or at the next start. A new wallet's folder starts with such a plan.
 */
export class Importer {
  readonly #parts: Parts
  readonly #lock = new Lock()

  constructor(parts: Parts) {
    this.#parts = parts
  }

  /** A wallet holds keys or it watches. In a mixed one, a balance would not say what can be spent. */
  #checkKeys(accounts: readonly NewAccount[]): void {
    const { allowsKeys } = this.#parts.vault.file
    if (accounts.every(({ descriptor }) => descriptor.hasPrivateKeys === allowsKeys)) return
    const message = allowsKeys
      ? 'Cannot import descriptor without private keys to a wallet with private keys enabled'
      : 'Cannot import private keys to a wallet with private keys disabled'
    throw new WalletError('not-allowed', message)
  }

  /** All or none. It starts the search for their money, from `birthday`. */
  add(accounts: readonly NewAccount[], birthday: number): Promise<void> {
    const { node, books, vault, guard, journal, forgetMaking, save } = this.#parts
    return this.#lock.run(async () => {
      this.#checkKeys(accounts)
      await guard.verify()
      const { records, keys, plan } = await addAccounts(vault.file.accounts, accounts, birthday, node.network)
      try {
        forgetMaking()
        journal.put('importing', plan)
        await save()
        await vault.setAccounts(records, keys)
      } catch (error) {
        journal.put('importing', undefined)
        throw error
      }
      books.accounts.setRecords(records)
      await this.carryOut(plan)
    })
  }

  /** A plan whose keys were never written comes to nothing. */
  async carryOut({ birthday, accounts: planned }: ImportPlan): Promise<void> {
    const { node, books, journal, searchFrom, save } = this.#parts
    const { accounts, ledger, labels } = books
    if (planned.every(({ id }) => accounts.byId(id))) {
      for (const { id, next, label } of planned) {
        const account = accounts.byId(id)!
        if (next && account.isRanged) accounts.passOver(account, next)
        const address = label && books.addressOf(account.descriptor.script(0))
        if (address) labels.set('addr', address, label)
      }
      searchFrom(heightBefore(node, birthday))
      await accounts.grow({ only: accounts.inUse })
      ledger.reindex()
    }
    journal.put('importing', undefined)
    await save()
  }
}

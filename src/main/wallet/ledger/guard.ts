import { timeSlicer } from '../../primitives/time-slice.ts'
import type { Keyring } from '../descriptors/keyring.ts'
import { WalletError } from '../errors.ts'
import type { Vault } from '../store/vault.ts'
import type { Accounts } from './accounts.ts'

const REFUSAL = 'The balance may be wrong, and this wallet will neither pay nor give out addresses.'
const EDITED_ACCOUNTS = `The descriptors in wallet.json are not those that were saved with the keys. ${REFUSAL} Restore it from its words or a backup, and find out what changed the file.`
const EDITED_SCRIPTS = `The addresses in history.dat do not follow from the descriptors. ${REFUSAL} Restore it from a backup or its words, and find out what changed the file.`

/** Stands between the wallet's files and its money: whatever uses the keys, or gives out an address, asks here first. */
export class Guard {
  readonly #vault: Vault
  readonly #accounts: Accounts
  readonly #closing: AbortSignal
  readonly #onChange: () => void
  #scriptCheck: Promise<void> | undefined
  #hasFalseScript = false

  constructor(parts: { vault: Vault; accounts: Accounts; closing: AbortSignal; changed(): void }) {
    this.#vault = parts.vault
    this.#accounts = parts.accounts
    this.#closing = parts.closing
    this.#onChange = parts.changed
  }

  get problem(): string | undefined {
    return this.#vault.isEdited ? EDITED_ACCOUNTS : this.#hasFalseScript ? EDITED_SCRIPTS : undefined
  }

  /** By what is known so far. */
  assertIntact(): void {
    if (this.problem) throw new WalletError('tampered', this.problem)
  }

  /** The first call derives every stored script again. */
  async verify(): Promise<void> {
    this.assertIntact()
    await (this.#scriptCheck ??= this.#checkScripts())
    this.assertIntact()
  }

  async #checkScripts(): Promise<void> {
    const pause = timeSlicer()
    for (const account of this.#accounts.all) {
      for (const { index, script } of account.places.slice(0, account.storedCount)) {
        if (this.#closing.aborted) throw new WalletError('not-saved', 'The node is stopping.')
        this.#hasFalseScript = !script.equals(account.descriptor.script(index))
        if (this.#hasFalseScript) return this.#onChange()
        await pause()
      }
    }
  }

  /** Without `seconds`, for the wallet's own time. */
  async unlock(passphrase: string, seconds?: number): Promise<void> {
    // Before the clock starts, since in a large wallet it takes seconds.
    if (!this.#vault.isEdited) await this.verify()
    await this.#vault.unlock(passphrase, seconds)
    await this.verify()
  }

  async keyring(): Promise<Keyring> {
    await this.verify()
    return this.#vault.keyring()
  }
}

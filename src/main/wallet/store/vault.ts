import { Lock } from '../../chain/lock.ts'
import type { Network } from '../../primitives/network.ts'
import { WalletError } from '../errors.ts'
import { Keyring } from '../descriptors/keyring.ts'
import { PassphraseKey } from './cipher.ts'
import { writeKeyFile, type AccountRecord, type KeyFile, type PublicPart, type Secrets } from './key-file.ts'
import { belongTogether, sealOf } from './seal.ts'

interface Opened {
  secrets: Secrets
  key?: PassphraseKey
  keyring?: Keyring
  /** When it locks, in Unix seconds. */
  until?: number
}

const LONGEST_TIMER_MS = 2 ** 31 - 1
/** In place of the copy of a seal that never existed, so that the next start knows too. */
const BROKEN_SEAL = 'broken'

function store({ secrets, key }: Opened): KeyFile['secrets'] {
  return key ? { sealed: key.seal(Buffer.from(JSON.stringify(secrets))) } : { plain: secrets }
}

/** An empty passphrase leaves them in the clear. */
export async function protect(secrets: Secrets, passphrase: string): Promise<KeyFile['secrets']> {
  return store({ secrets, key: passphrase ? await PassphraseKey.derive(passphrase) : undefined })
}

export interface VaultOptions {
  folder: string
  network: Network
  /** The history names an account that the file lacks. Without a seal, nothing else shows an edited cosigner. */
  lacksAccounts: boolean
  onChange(): void
}

/** The key file and its lock. Memory changes only after the disk has. */
export class Vault {
  readonly #options: VaultOptions
  readonly #changes = new Lock()
  #file: KeyFile
  #isEdited: boolean
  #opened: Opened | undefined
  #timer: NodeJS.Timeout | undefined

  private constructor(file: KeyFile, options: VaultOptions) {
    this.#options = options
    this.#file = file
    this.#isEdited = file.seal === undefined ? options.lacksAccounts : file.seal !== sealOf(file)
  }

  static async open(file: KeyFile, options: VaultOptions): Promise<Vault> {
    const vault = new Vault(file, options)
    if ('plain' in file.secrets) vault.#opened = await vault.#checked({ secrets: file.secrets.plain })
    return vault
  }

  get file(): Readonly<PublicPart> {
    const { secrets, seal, ...file } = this.#file
    return file
  }

  /** Whether it holds a seed that came from another wallet. Format 1 did not say, so there any seed may have. */
  get isSeedShared(): boolean {
    const { hasFreeChange, hasWords, accounts } = this.#file
    return !hasFreeChange && (hasWords || accounts.some(({ candidate }) => candidate !== undefined))
  }

  /** Whether the accounts are known not to be those that were saved with the secrets. */
  get isEdited(): boolean {
    return this.#isEdited
  }

  /** Judges the accounts by the secrets, and saves the verdict: a first seal, or a copy that says what it says. */
  async #checked(opened: Opened): Promise<Opened> {
    const { network, lacksAccounts } = this.#options
    const known = opened.secrets.seal
    this.#isEdited =
      (known === undefined && lacksAccounts) || !(await belongTogether(this.#file, opened.secrets, network))
    const seal = known ?? (this.#isEdited ? undefined : sealOf(this.#file))
    const sealed = { ...opened, secrets: { ...opened.secrets, seal } }
    // A full disk must not keep anyone from their keys. The next time will do.
    if (seal !== known || (seal ?? BROKEN_SEAL) !== this.#file.seal)
      await this.#save({ seal: seal ?? BROKEN_SEAL, secrets: store(sealed) }).catch(() => undefined)
    return sealed
  }

  get isEncrypted(): boolean {
    return 'sealed' in this.#file.secrets
  }

  get isLocked(): boolean {
    return !this.#opened
  }

  get unlockedUntil(): number {
    return this.#opened?.until ?? 0
  }

  #unlocked(): Opened {
    // Timers stand still while the computer sleeps.
    if (Date.now() / 1000 > (this.#opened?.until ?? Infinity) + 1) this.lock()
    if (!this.#opened) throw new WalletError('locked', 'The wallet is locked. Enter its passphrase.')
    return this.#opened
  }

  keyring(): Keyring {
    const opened = this.#unlocked()
    return (opened.keyring ??= new Keyring(opened.secrets.keys, this.#options.network))
  }

  async #open(passphrase: string): Promise<Opened> {
    const { secrets } = this.#file
    if ('plain' in secrets) return { secrets: secrets.plain }
    const key = await PassphraseKey.derive(passphrase, secrets.sealed.kdf)
    return { secrets: JSON.parse(key.open(secrets.sealed).toString()) as Secrets, key }
  }

  /** Checks the passphrase, and leaves the lock as it is. */
  reveal(passphrase: string): Promise<Secrets> {
    return this.#changes.run(async () => {
      const { secrets, key } = await this.#open(passphrase)
      key?.wipe()
      return secrets
    })
  }

  /** It stays locked if it turns out to be edited. */
  unlock(passphrase: string, seconds = this.#file.autoLockMinutes * 60): Promise<void> {
    return this.#changes.run(async () => {
      if (!this.isEncrypted) return
      const opened = await this.#checked(await this.#open(passphrase))
      this.lock()
      if (this.#isEdited) return opened.key?.wipe()
      const lifeMs = Math.min(seconds * 1000, LONGEST_TIMER_MS)
      this.#opened = { ...opened, until: Math.floor((Date.now() + lifeMs) / 1000) }
      this.#timer = setTimeout(() => this.lock(), lifeMs).unref()
      this.#options.onChange()
    })
  }

  lock(): void {
    if (!this.isEncrypted) return
    clearTimeout(this.#timer)
    this.#opened?.key?.wipe()
    this.#opened = undefined
    this.#options.onChange()
  }

  async #save(changes: Partial<KeyFile>): Promise<void> {
    const file = { ...this.#file, ...changes }
    await writeKeyFile(this.#options.folder, this.#options.network, file)
    this.#file = file
    this.#options.onChange()
  }

  /** It is locked afterwards. */
  changePassphrase(current: string, next: string): Promise<void> {
    return this.#changes.run(async () => {
      if (!next) throw new WalletError('passphrase-required', 'The new passphrase cannot be empty.')
      const { secrets } = await this.#open(current)
      await this.#save({ secrets: await protect(secrets, next) })
      this.lock()
    })
  }

  setAutoLock(autoLockMinutes: number): Promise<void> {
    return this.#changes.run(() => this.#save({ autoLockMinutes }))
  }

  /** Saves the accounts together with their seal and any new private keys, so it must be unlocked. */
  setAccounts(accounts: AccountRecord[], newKeys: readonly string[]): Promise<void> {
    return this.#changes.run(async () => {
      const opened = this.#unlocked()
      const seal = sealOf({ ...this.#file, accounts })
      const secrets = { ...opened.secrets, seal, keys: [...new Set([...opened.secrets.keys, ...newKeys])] }
      await this.#save({ accounts, seal, secrets: store({ secrets, key: opened.key }) })
      Object.assign(opened, { secrets, keyring: undefined })
    })
  }

  close(): Promise<void> {
    return this.#changes.run(() => this.lock())
  }
}

import { Lock } from '../../chain/lock.ts'
import type { Network } from '../../primitives/network.ts'
import { WalletError } from '../errors.ts'
import { Keyring } from '../descriptors/keyring.ts'
import { PassphraseKey } from './cipher.ts'
import { writeKeyFile, type KeyFile, type Secrets } from './key-file.ts'

interface Opened {
  secrets: Secrets
  key?: PassphraseKey
  keyring?: Keyring
  /** When it locks, in Unix seconds. */
  until?: number
}

const LONGEST_TIMER_MS = 2 ** 31 - 1

function store({ secrets, key }: Opened): KeyFile['secrets'] {
  return key ? { sealed: key.seal(Buffer.from(JSON.stringify(secrets))) } : { plain: secrets }
}

/** An empty passphrase leaves them in the clear. */
export async function protect(secrets: Secrets, passphrase: string): Promise<KeyFile['secrets']> {
  return store({ secrets, key: passphrase ? await PassphraseKey.derive(passphrase) : undefined })
}

/** The key file and its lock. Memory changes only after the disk has. */
export class Vault {
  readonly #folder: string
  readonly #network: Network
  readonly #onChange: () => void
  readonly #changes = new Lock()
  #file: KeyFile
  #opened: Opened | undefined
  #timer: NodeJS.Timeout | undefined

  constructor(folder: string, network: Network, file: KeyFile, onChange: () => void) {
    this.#folder = folder
    this.#network = network
    this.#file = file
    this.#onChange = onChange
    if ('plain' in file.secrets) this.#opened = { secrets: file.secrets.plain }
  }

  get file(): Readonly<Omit<KeyFile, 'secrets'>> {
    return { ...this.#file, secrets: undefined } as Omit<KeyFile, 'secrets'>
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
    return (opened.keyring ??= new Keyring(opened.secrets.keys, this.#network))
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

  unlock(passphrase: string, seconds = this.#file.autoLockMinutes * 60): Promise<void> {
    return this.#changes.run(async () => {
      if (!this.isEncrypted) return
      const opened = await this.#open(passphrase)
      this.lock()
      const lifeMs = Math.min(seconds * 1000, LONGEST_TIMER_MS)
      this.#opened = { ...opened, until: Math.floor((Date.now() + lifeMs) / 1000) }
      this.#timer = setTimeout(() => this.lock(), lifeMs).unref()
      this.#onChange()
    })
  }

  lock(): void {
    if (!this.isEncrypted) return
    clearTimeout(this.#timer)
    this.#opened?.key?.wipe()
    this.#opened = undefined
    this.#onChange()
  }

  async #save(changes: Partial<KeyFile>): Promise<void> {
    const file = { ...this.#file, ...changes }
    await writeKeyFile(this.#folder, this.#network, file)
    this.#file = file
    this.#onChange()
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

  /** Saves public changes together with any new private keys, which need it unlocked. */
  update(changes: Partial<Omit<KeyFile, 'secrets'>>, newKeys: readonly string[] = []): Promise<void> {
    return this.#changes.run(async () => {
      if (newKeys.length === 0) return this.#save(changes)
      const opened = this.#unlocked()
      const secrets = { ...opened.secrets, keys: [...new Set([...opened.secrets.keys, ...newKeys])] }
      await this.#save({ ...changes, secrets: store({ secrets, key: opened.key }) })
      Object.assign(opened, { secrets, keyring: undefined })
    })
  }

  close(): Promise<void> {
    return this.#changes.run(() => this.lock())
  }
}

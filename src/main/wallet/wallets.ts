// The wallets of one chain. The rest of the wallet code is loaded only once there is a wallet, to keep a node's start quick.
import { EventEmitter } from 'node:events'
import { readdir } from 'node:fs/promises'
import { join } from 'node:path'
import type { WalletSource } from '../../shared/contract/wallet-types.ts'
import { messageOf } from '../../shared/errors.ts'
import { printable } from '../../shared/text.ts'
import { Lock } from '../chain/lock.ts'
import { errorCode } from '../primitives/files.ts'
import type { Log } from '../primitives/log.ts'
import { WalletError } from './errors.ts'
import type { NamedBytes } from './files.ts'
import type { WalletContents } from './store/backup.ts'
import type { Wallet, WalletEvents } from './wallet.ts'
import type { WalletNode } from './wallet-node.ts'

export interface CreateOptions {
  /** Encrypts the private keys. */
  passphrase?: string
  /** Refuses to store private keys without a passphrase. */
  requirePassphrase?: boolean
}

export class Wallets extends EventEmitter<{ changed: [Wallet]; received: WalletEvents['received'] }> {
  readonly node: WalletNode
  /** Why each wallet that could not be opened was not. */
  readonly broken = new Map<string, string>()
  readonly #root: string
  readonly #log: Log
  readonly #wallets = new Map<string, Wallet>()
  readonly #changes = new Lock()
  #isClosed = false

  private constructor(root: string, node: WalletNode, log: Log) {
    super()
    this.#root = root
    this.node = node.setMaxListeners(0)
    this.#log = log
  }

  /** Opens every wallet under `directory`, the chain's folder. */
  static async open({ directory, node, log }: { directory: string; node: WalletNode; log: Log }): Promise<Wallets> {
    const wallets = new Wallets(join(directory, 'wallets'), node, log)
    const entries = await readdir(wallets.#root, { withFileTypes: true }).catch((error: unknown) => {
      if (errorCode(error) === 'ENOENT') return []
      throw error
    })
    const names = entries.filter((entry) => !entry.isFile() && !entry.name.startsWith('.')).map((entry) => entry.name)
    for (const name of names.sort()) {
      await wallets.#load(name).catch((error: unknown) => {
        wallets.broken.set(name, messageOf(error))
        log.error(`Wallet "${printable(name)}" cannot be opened: ${messageOf(error)}`)
      })
    }
    return wallets
  }

  async #load(name: string): Promise<Wallet> {
    const { Wallet } = await import('./wallet.ts')
    const wallet = await Wallet.open({ name, folder: join(this.#root, name), node: this.node, log: this.#log })
    this.#wallets.set(name, wallet)
    wallet.on('changed', () => this.emit('changed', wallet)).on('received', (payment) => this.emit('received', payment))
    this.emit('changed', wallet)
    return wallet
  }

  get all(): Wallet[] {
    return [...this.#wallets.values()]
  }

  get(name: string): Wallet {
    const wallet = this.#wallets.get(name)
    if (wallet) return wallet
    throw new WalletError('unknown-wallet', this.broken.get(name) ?? 'Requested wallet does not exist or is not loaded')
  }

  #add(name: string, options: CreateOptions, makeContents: () => Promise<WalletContents>): Promise<Wallet> {
    return this.#changes.run(async () => {
      if (this.#isClosed) throw new WalletError('not-saved', 'The node is stopping.')
      const { checkNewName, createFolder } = await import('./store/folder.ts')
      await checkNewName(this.#root, name)
      const contents = await makeContents()
      const { passphrase = '', requirePassphrase } = options
      if (contents.file.allowsKeys && requirePassphrase && !passphrase)
        throw new WalletError('passphrase-required', 'Choose a passphrase. It encrypts the keys on this computer.')
      await createFolder(this.#root, name, contents, this.node.network, contents.file.allowsKeys ? passphrase : '')
      return this.#load(name)
    })
  }

  /** With a `birthday` (0 if unknown) the chain is searched from then on. Without one, the keys must be brand new. */
  create(name: string, source: WalletSource, options: CreateOptions & { birthday?: number } = {}): Promise<Wallet> {
    return this.#add(name, options, async () => {
      const [{ contentsOf }, { readSource }] = await Promise.all([
        import('./import/contents.ts'),
        import('./import/source.ts')
      ])
      return contentsOf(await readSource(source, this.node.network), this.node, options.birthday)
    })
  }

  /** From new words, which stay in the wallet. */
  async createFresh(name: string, options: CreateOptions = {}): Promise<Wallet> {
    const { newWords } = await import('./keys/seed.ts')
    return this.create(name, { kind: 'words', words: newWords(12).join(' '), seedPassphrase: '' }, options)
  }

  /** With no descriptors yet. */
  createBlank(name: string, allowsKeys: boolean, options: CreateOptions = {}): Promise<Wallet> {
    return this.#add(name, options, async () => {
      const { contentsOf } = await import('./import/contents.ts')
      const contents = await contentsOf({ accounts: [] }, this.node, undefined)
      return { ...contents, file: { ...contents.file, allowsKeys } }
    })
  }

  /** The backup's passphrase becomes the wallet's. */
  restoreBackup(name: string, file: NamedBytes, passphrase: string): Promise<Wallet> {
    return this.#add(name, { passphrase }, async () => {
      const { decodeBackup } = await import('./store/backup.ts')
      return decodeBackup(file, this.node.network, passphrase)
    })
  }

  close(): Promise<void> {
    this.#isClosed = true
    return this.#changes.run(async () => void (await Promise.all(this.all.map((wallet) => wallet.close()))))
  }
}

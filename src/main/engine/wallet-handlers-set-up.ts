// Making, restoring, locking and backing up wallets.
import type { Handlers } from '../../shared/contract/define.ts'
import type { safetyCalls, setUpCalls } from '../../shared/contract/wallet.ts'
import type { ExportFormat, WalletFile } from '../../shared/contract/wallet-types.ts'
import { Brought, bytesOf, walletFile } from '../wallet/files.ts'
import { recognise } from '../wallet/import/formats/table.ts'
import { ownCosigner, readCosigner } from '../wallet/import/from-multisig.ts'
import { previewOf, readSource } from '../wallet/import/source.ts'
import { Keyring } from '../wallet/descriptors/keyring.ts'
import { newWords } from '../wallet/keys/seed.ts'
import { splitWords, suggestWords } from '../wallet/keys/words.ts'
import { exportFormats, exportWallet, publicDescriptors } from '../wallet/reports/export.ts'
import { privateDescriptor } from '../wallet/reports/holdings.ts'
import { walletInfo } from '../wallet/reports/summary.ts'
import { lookFurther, searchAgain } from '../wallet/scan/rescan.ts'
import type { Wallets } from '../wallet/wallets.ts'

export function setUpHandlers(
  wallets: Wallets,
  requirePassphrase: boolean
): Handlers<typeof setUpCalls & typeof safetyCalls> {
  const { network } = wallets.node
  const done = async (work: Promise<void> | void): Promise<null> => (await work) ?? null

  async function exported(wallet: string, format: ExportFormat): Promise<WalletFile> {
    const { books, guard } = wallets.get(wallet)
    await guard.verify()
    const { name, text } = exportWallet(books, wallet, format)
    return walletFile(name, text)
  }

  return {
    'wallet.list': () => ({
      wallets: wallets.all.map(walletInfo),
      broken: [...wallets.broken].map(([name, problem]) => ({ name, problem })),
      passphraseRequired: requirePassphrase
    }),
    'wallet.info': ({ wallet }) => walletInfo(wallets.get(wallet)),
    'wallet.newWords': ({ count }) => ({ words: newWords(count) }),

    'wallet.preview': async ({ source }) => previewOf(await readSource(source, network), wallets.all, network),
    'wallet.recognise'({ from }) {
      const brought = new Brought(bytesOf(from))
      const { name, use = 'wallet' } = recognise(brought)
      return { name, use, text: ['words', 'message', 'payment'].includes(use) ? brought.text : null }
    },
    'wallet.splitWords': ({ words }) => ({ words: splitWords(words).map((word) => word.normalize('NFC')) }),
    'wallet.suggestWords': ({ start, others }) => ({ words: suggestWords(start, others) }),
    'wallet.create': async ({ name, passphrase, ...seed }) =>
      walletInfo(await wallets.create(name.trim(), { kind: 'words', ...seed }, { passphrase, requirePassphrase })),
    'wallet.import': async ({ name, passphrase, source, birthday = 0 }) =>
      walletInfo(await wallets.create(name.trim(), source, { passphrase, requirePassphrase, birthday })),
    'wallet.restoreBackup': async ({ name, file, passphrase }) =>
      walletInfo(await wallets.restoreBackup(name.trim(), bytesOf({ file }), passphrase)),

    async 'wallet.cosignerKey'({ script, ...seed }) {
      const { key } = await ownCosigner(seed, script, network)
      return { key: key.toPublic().format(network), fingerprint: key.root.origin.fingerprint }
    },
    'wallet.checkCosigner'({ key: text, script }) {
      const { key, warnings } = readCosigner(text, script, network)
      return { fingerprint: key.root.origin.fingerprint, warnings }
    },

    'wallet.rescan'({ wallet, ...start }) {
      searchAgain(wallets.get(wallet), start)
      return done(wallets.get(wallet).save())
    },
    'wallet.lookFurther'({ wallet }) {
      lookFurther(wallets.get(wallet))
      return done(wallets.get(wallet).save())
    },
    'wallet.cancelScan'({ wallet }) {
      wallets.get(wallet).search.setPaused(true)
      return done(wallets.get(wallet).save())
    },
    'wallet.resumeScan'({ wallet }) {
      wallets.get(wallet).search.setPaused(false)
      return done(wallets.get(wallet).save())
    },

    'wallet.unlock': ({ wallet, passphrase }) => done(wallets.get(wallet).guard.unlock(passphrase)),
    'wallet.lock': ({ wallet }) => done(wallets.get(wallet).vault.lock()),
    'wallet.setAutoLock': ({ wallet, minutes }) => done(wallets.get(wallet).vault.setAutoLock(minutes)),
    'wallet.changePassphrase': ({ wallet, current, next }) =>
      done(wallets.get(wallet).vault.changePassphrase(current, next)),

    async 'wallet.revealSecrets'({ wallet, passphrase }) {
      const { vault, books } = wallets.get(wallet)
      const { words = null, hasSeedPassphrase = false, keys } = await vault.reveal(passphrase)
      const keyring = new Keyring(keys, network)
      const held = books.accounts.inUse.filter(({ record }) => record.held.length > 0)
      return { words, hasSeedPassphrase, descriptors: held.map((account) => privateDescriptor(account, keyring)) }
    },
    'wallet.backup': async ({ wallet, passphrase }) =>
      walletFile(`${wallet}.bowline-backup`, await wallets.get(wallet).backup(passphrase)),
    async 'wallet.descriptors'({ wallet }) {
      const { books } = wallets.get(wallet)
      const file = await exported(wallet, 'descriptors')
      return { descriptors: publicDescriptors(books), file, formats: exportFormats(books) }
    },
    'wallet.export': ({ wallet, format }) => exported(wallet, format)
  }
}

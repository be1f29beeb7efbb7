import { useState, type ReactNode } from 'react'
import type { WalletInfo } from '../../shared/contract/wallet-types.ts'
import { Button } from '../common/button.tsx'
import { Select } from '../common/fields.tsx'
import { formatDuration } from '../common/format.ts'
import { Card, Page } from '../common/layout.tsx'
import { toastFailure } from '../common/toast.tsx'
import { client } from '../engine/platform.ts'
import { useWallets, WithWallet } from '../wallet/current.tsx'
import { importLabels, openWalletFile, saveWalletFile } from '../wallet/files.ts'
import { WalletNotices } from '../wallet/notices.tsx'
import { toggleLock } from '../wallet/unlock.tsx'
import {
  BackupDialog,
  DescriptorsDialog,
  PassphraseChange,
  RescanDialog,
  SecretsDialog,
  type WalletDialogProps
} from './dialogs.tsx'

const AUTO_LOCK_MINUTES = [1, 5, 15, 60, 480]

function Item({ title, text, children }: { title: string; text: string; children: ReactNode }): ReactNode {
  return (
    <li>
      <div className="grow">
        <h3>{title}</h3>
        <p className="muted small">{text}</p>
      </div>
      {children}
    </li>
  )
}

function Lock({ wallet, onChangePassphrase }: { wallet: WalletInfo; onChangePassphrase(): void }): ReactNode {
  const { name, encrypted, locked, autoLockMinutes } = wallet
  const delays = [...new Set([...AUTO_LOCK_MINUTES, autoLockMinutes])].sort((a, b) => a - b)
  return (
    <Card title="Lock">
      <ul className="lines">
        {encrypted && (
          <>
            <Item
              title={locked ? 'Locked' : 'Unlocked'}
              text="A locked wallet still receives and watches, but cannot sign."
            >
              <Button onClick={() => toggleLock(wallet)}>{locked ? 'Unlock' : 'Lock now'}</Button>
            </Item>
            <Item title="Auto-lock" text="How long it stays open after you unlock it.">
              <Select
                label="Auto-lock"
                hideLabel
                value={autoLockMinutes}
                options={delays.map((value) => ({ value, title: formatDuration(value * 60) }))}
                onChange={(minutes) =>
                  void client.call('wallet.setAutoLock', { wallet: name, minutes }).catch(toastFailure)
                }
              />
            </Item>
          </>
        )}
        <Item
          title="Passphrase"
          text={
            encrypted
              ? 'It encrypts the keys on this computer.'
              : 'There is none: anyone who can read your files can spend.'
          }
        >
          <Button onClick={onChangePassphrase}>{encrypted ? 'Change it…' : 'Set one…'}</Button>
        </Item>
      </ul>
    </Card>
  )
}

function WalletSafety({ wallet }: { wallet: WalletInfo }): ReactNode {
  const [open, setOpen] = useState<{ Dialog(props: WalletDialogProps): ReactNode }>()
  const opener = (Dialog: (props: WalletDialogProps) => ReactNode) => () => setOpen({ Dialog })
  const { name } = wallet
  return (
    <>
      <WalletNotices wallet={wallet} />
      <Card title="Backup">
        <ul className="lines">
          {!wallet.watchOnly && (
            <Item
              title={wallet.hasWords ? 'Seed words' : 'Private keys'}
              text={
                wallet.multisig
                  ? 'They restore only your own key of this multisig.'
                  : 'They restore your money, but not your labels.'
              }
            >
              <Button onClick={opener(SecretsDialog)}>{wallet.hasWords ? 'Show the words…' : 'Show the keys…'}</Button>
            </Item>
          )}
          <Item title="Backup file" text="Keys, labels and history in one encrypted file.">
            <Button onClick={opener(BackupDialog)}>Save a backup…</Button>
          </Item>
          <Item
            title="Descriptors and exports"
            text={
              wallet.multisig
                ? 'Every signer must keep these: the words alone are not enough.'
                : 'They let another wallet watch this one, but not spend.'
            }
          >
            <Button onClick={opener(DescriptorsDialog)}>Show descriptors</Button>
          </Item>
        </ul>
      </Card>
      {!wallet.watchOnly && <Lock wallet={wallet} onChangePassphrase={opener(PassphraseChange)} />}
      <Card title="Records">
        <ul className="lines">
          <Item
            title="Labels"
            text="In BIP329’s format, which Sparrow and others also read. Electrum’s labels and history can be imported too."
          >
            <Button
              onClick={() =>
                openWalletFile('Open a file of labels')
                  .then((file) => importLabels(name, file))
                  .catch(toastFailure)
              }
            >
              Import labels…
            </Button>
            <Button
              onClick={() =>
                client.call('wallet.exportLabels', { wallet: name }).then(saveWalletFile).catch(toastFailure)
              }
            >
              Export labels
            </Button>
          </Item>
          <Item title="Search the chain again" text="If a payment seems to be missing.">
            <Button onClick={opener(RescanDialog)}>Search…</Button>
          </Item>
        </ul>
      </Card>
      {open && <open.Dialog wallet={wallet} onClose={() => setOpen(undefined)} />}
    </>
  )
}

export function Safety(): ReactNode {
  const { current } = useWallets()
  return (
    <Page
      title="Backup and lock"
      narrow
      lead={
        current &&
        [current.name, current.fingerprint && `fingerprint ${current.fingerprint}`].filter(Boolean).join(' · ')
      }
    >
      <WithWallet>{(wallet) => <WalletSafety wallet={wallet} />}</WithWallet>
    </Page>
  )
}

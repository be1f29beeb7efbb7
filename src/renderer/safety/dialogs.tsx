import { Download } from 'lucide-react'
import { useState, type ReactNode } from 'react'
import type { Result } from '../../shared/contract/contract.ts'
import type { ExportFormat, WalletInfo } from '../../shared/contract/wallet-types.ts'
import { Button, CopyButton } from '../common/button.tsx'
import { Dialog } from '../common/dialog.tsx'
import { Form, OneOf, TextField } from '../common/fields.tsx'
import { secondsAt, wholeNumber } from '../common/format.ts'
import { useAction, useFields } from '../common/hooks.ts'
import { Code, More } from '../common/layout.tsx'
import { Notice } from '../common/notice.tsx'
import { Loaded } from '../common/states.tsx'
import { toast, toastFailure } from '../common/toast.tsx'
import { client } from '../engine/platform.ts'
import { useCall } from '../engine/queries.ts'
import { Words } from '../new-wallet/seed.tsx'
import { saveWalletFile } from '../wallet/files.ts'
import { useNewPassphrase } from '../wallet/new-passphrase.tsx'

export interface WalletDialogProps {
  wallet: WalletInfo
  onClose(): void
}

const STARTS = [
  { value: 'birthday', title: 'The wallet’s beginning' },
  { value: 'date', title: 'A date' },
  { value: 'height', title: 'A block' }
] as const

function useCurrentPassphrase({ encrypted }: WalletInfo): [string, ReactNode] {
  const [passphrase, setPassphrase] = useState('')
  return [
    passphrase,
    encrypted && (
      <TextField
        label="Current passphrase"
        type="password"
        required
        autoFocus
        value={passphrase}
        onChange={setPassphrase}
      />
    )
  ]
}

function Secrets({ words, hasSeedPassphrase, descriptors }: Result<'wallet.revealSecrets'>): ReactNode {
  const keys = <Code>{descriptors.join('\n\n')}</Code>
  if (!words) return keys
  return (
    <>
      <Words words={words} />
      {hasSeedPassphrase && (
        <Notice>This wallet also has a seed passphrase. A restore needs it as well as the words.</Notice>
      )}
      <More title="Private descriptors">{keys}</More>
    </>
  )
}

export function SecretsDialog({ wallet, onClose }: WalletDialogProps): ReactNode {
  const [passphrase, field] = useCurrentPassphrase(wallet)
  const [secrets, setSecrets] = useState<Result<'wallet.revealSecrets'>>()
  const reveal = useAction(async () =>
    setSecrets(await client.call('wallet.revealSecrets', { wallet: wallet.name, passphrase }))
  )
  return (
    <Dialog wide title={wallet.hasWords ? 'Seed words' : 'Private keys'} onClose={onClose}>
      {secrets ? (
        <Secrets {...secrets} />
      ) : (
        <Form action={reveal} submit="Show them">
          <Notice tone="warn">
            Make sure that nobody can see or record your screen. If someone asked you to do this, it is a scam.
          </Notice>
          {field}
        </Form>
      )}
    </Dialog>
  )
}

export function BackupDialog({ wallet, onClose }: WalletDialogProps): ReactNode {
  const [current, field] = useCurrentPassphrase(wallet)
  const fresh = useNewPassphrase({ label: 'Passphrase for the file', required: true })
  const save = useAction(async () => {
    await saveWalletFile(
      await client.call('wallet.backup', { wallet: wallet.name, passphrase: wallet.encrypted ? current : fresh.read() })
    )
    onClose()
  })
  return (
    <Dialog title="Save a backup" onClose={onClose}>
      <Form action={save} submit="Save">
        <p className="muted">The file opens only with this passphrase. Keep it away from this computer.</p>
        {field || fresh.fields}
      </Form>
    </Dialog>
  )
}

export function PassphraseChange({ wallet, onClose }: WalletDialogProps): ReactNode {
  const [current, field] = useCurrentPassphrase(wallet)
  const next = useNewPassphrase({ label: 'New passphrase', required: true })
  const change = useAction(async () => {
    await client.call('wallet.changePassphrase', { wallet: wallet.name, current, next: next.read() })
    toast('The passphrase is changed')
    onClose()
  })
  return (
    <Dialog title={wallet.encrypted ? 'Change the passphrase' : 'Set a passphrase'} onClose={onClose}>
      <Form action={change} submit="Save">
        {field}
        {next.fields}
        <p className="muted small">Backup files that you saved earlier keep the passphrase that they were made with.</p>
      </Form>
    </Dialog>
  )
}

const EXPORTS: Record<ExportFormat, string> = {
  descriptors: 'Save',
  core: 'For Bitcoin Core',
  coldcard: 'For a Coldcard',
  bsms: 'As BSMS'
}

export function DescriptorsDialog({ wallet, onClose }: WalletDialogProps): ReactNode {
  const save = (format: ExportFormat): Promise<void> =>
    client.call('wallet.export', { wallet: wallet.name, format }).then(saveWalletFile).catch(toastFailure)
  return (
    <Dialog wide title="Descriptors" onClose={onClose}>
      <Loaded query={useCall('wallet.descriptors', { wallet: wallet.name })}>
        {({ descriptors, formats }) => (
          <>
            <p className="muted">
              They hold no private key, but whoever has them can see all of this wallet’s payments.
            </p>
            <Code>{descriptors.join('\n\n')}</Code>
            <div className="row end wrap">
              <CopyButton wide text={descriptors.join('\n')} label="Copy" />
              {formats.map((format) => (
                <Button key={format} icon={Download} onClick={() => save(format)}>
                  {EXPORTS[format]}
                </Button>
              ))}
            </div>
          </>
        )}
      </Loaded>
    </Dialog>
  )
}

export function RescanDialog({ wallet, onClose }: WalletDialogProps): ReactNode {
  const [{ start, date, height }, set] = useFields({
    start: 'birthday' as (typeof STARTS)[number]['value'],
    date: '',
    height: ''
  })
  const rescan = useAction(async () => {
    await client.call('wallet.rescan', {
      wallet: wallet.name,
      time: start === 'date' ? secondsAt(date) : undefined,
      height: start === 'height' ? wholeNumber(height, 'The height') : undefined
    })
    toast('The search has started', 'info')
    onClose()
  })
  return (
    <Dialog title="Search the chain again" onClose={onClose}>
      <Form action={rescan} submit="Search">
        <OneOf label="Start from" value={start} options={STARTS} onChange={(start) => set({ start })} />
        {start === 'date' && (
          <TextField label="Date" type="date" required value={date} onChange={(date) => set({ date })} />
        )}
        {start === 'height' && (
          <TextField
            label="Height"
            inputMode="numeric"
            required
            value={height}
            onChange={(height) => set({ height })}
          />
        )}
      </Form>
    </Dialog>
  )
}

import { FileUp } from 'lucide-react'
import { useState, type ReactNode } from 'react'
import type { AddressType, WalletFile } from '../../shared/contract/wallet-types.ts'
import { Button } from '../common/button.tsx'
import { Form, Select, TextField } from '../common/fields.tsx'
import { useAction, useFields } from '../common/hooks.ts'
import { More } from '../common/layout.tsx'
import { Problem } from '../common/notice.tsx'
import { client } from '../engine/platform.ts'
import { ADDRESS_TYPES } from '../wallet/address.tsx'
import { openWalletFile } from '../wallet/files.ts'
import { Confirm, previewOf, type Previewed } from './confirm.tsx'
import { openNewWallet, useNaming } from './naming.tsx'
import { SeedFields } from './seed.tsx'

interface Path {
  path: string
  addressType: AddressType | 'automatic'
}

export const NO_PATH: Path = { path: '', addressType: 'automatic' }

export function pathOf({ path, addressType }: Path): { path?: string; addressType?: AddressType } {
  return path.trim() ? { path, addressType: addressType === 'automatic' ? undefined : addressType } : {}
}

export function PathFields({ value, onChange }: { value: Path; onChange(changes: Partial<Path>): void }): ReactNode {
  const types = Object.entries(ADDRESS_TYPES).map(([type, title]) => ({ value: type as AddressType, title }))
  return (
    <More title="Derivation path (advanced)">
      <div className="columns pair">
        <TextField
          label="Account’s path"
          mono
          placeholder="m/84h/0h/0h"
          maxLength={500}
          value={value.path}
          onChange={(path) => onChange({ path })}
          hint="Only if the usual ones find nothing."
        />
        <Select
          label="Address type"
          value={value.addressType}
          options={[{ value: 'automatic' as const, title: 'As the path says' }, ...types]}
          onChange={(addressType) => onChange({ addressType })}
        />
      </div>
    </More>
  )
}

export function RestoreWords({ words = '' }: { words?: string }): ReactNode {
  const [seed, set] = useFields({ words, seedPassphrase: '', fingerprint: '' })
  const [path, setPath] = useFields(NO_PATH)
  const [previewed, setPreviewed] = useState<Previewed>()
  const next = useAction(async () =>
    setPreviewed(
      await previewOf({ kind: 'words', ...seed, ...pathOf(path), fingerprint: seed.fingerprint.trim() || undefined })
    )
  )
  if (previewed)
    return <Confirm {...previewed} suggestedName="Restored wallet" onBack={() => setPreviewed(undefined)} />
  return (
    <Form action={next} submit="Continue">
      <p className="muted">Bowline searches the address types, paths and accounts that wallets are known to use.</p>
      <SeedFields seed={seed} onChange={set} />
      <PathFields value={path} onChange={setPath} />
      <div className="columns pair">
        <TextField
          label="Fingerprint"
          mono
          placeholder="Optional"
          maxLength={20}
          value={seed.fingerprint}
          onChange={(fingerprint) => set({ fingerprint })}
          hint="If you noted one, it catches a mistyped word or seed passphrase."
        />
      </div>
    </Form>
  )
}

export function RestoreBackup({ backup }: { backup?: WalletFile }): ReactNode {
  const naming = useNaming('Restored wallet')
  const [file, setFile] = useState(backup)
  const [passphrase, setPassphrase] = useState('')
  const choose = useAction(async () => setFile((await openWalletFile('Open a Bowline backup')) ?? file))
  const restore = useAction(async () => {
    if (file)
      await openNewWallet(await client.call('wallet.restoreBackup', { name: naming.read().name, file, passphrase }))
  })
  return (
    <Form action={restore} submit="Restore" disabled={!file}>
      <div className="row">
        <Button icon={FileUp} onClick={() => choose.run()}>
          Choose the file…
        </Button>
        <span className="clip muted">{file?.name}</span>
      </div>
      <Problem error={choose.error} />
      <TextField
        label="The backup’s passphrase"
        type="password"
        required
        value={passphrase}
        onChange={setPassphrase}
        hint="It becomes the wallet’s passphrase."
      />
      {naming.nameField}
    </Form>
  )
}

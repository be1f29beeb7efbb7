import { FileUp } from 'lucide-react'
import { useState, type ReactNode } from 'react'
import type { WalletFile } from '../../shared/contract/wallet-types.ts'
import { Button } from '../common/button.tsx'
import { Form, TextField } from '../common/fields.tsx'
import { useAction, useFields } from '../common/hooks.ts'
import { Problem } from '../common/notice.tsx'
import { href } from '../common/route.ts'
import { client } from '../engine/platform.ts'
import { openWalletFile } from '../wallet/files.ts'
import { Confirm, previewOf, type Previewed } from './confirm.tsx'
import { openNewWallet, useNaming } from './naming.tsx'
import { SeedFields } from './seed.tsx'

export function RestoreWords(): ReactNode {
  const [seed, set] = useFields({ words: '', seedPassphrase: '', fingerprint: '' })
  const [previewed, setPreviewed] = useState<Previewed>()
  const next = useAction(async () =>
    setPreviewed(await previewOf({ kind: 'words', ...seed, fingerprint: seed.fingerprint.trim() || undefined }))
  )
  if (previewed)
    return <Confirm {...previewed} suggestedName="Restored wallet" onBack={() => setPreviewed(undefined)} />
  return (
    <Form action={next} submit="Continue">
      <p className="muted">Bowline searches every usual address type and account, so you need not know a path.</p>
      <SeedFields seed={seed} onChange={set} />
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

export function ImportKeys(): ReactNode {
  const [text, setText] = useState('')
  const [previewed, setPreviewed] = useState<Previewed>()
  const next = useAction(async (fromFile?: boolean) => {
    const file = fromFile ? await openWalletFile('Open a file of keys, descriptors or addresses') : undefined
    if (file || !fromFile) setPreviewed(await previewOf({ kind: 'keys', from: file ? { file } : { text } }))
  })
  if (previewed)
    return <Confirm {...previewed} suggestedName="Imported wallet" onBack={() => setPreviewed(undefined)} />
  const browse = (
    <Button icon={FileUp} onClick={() => next.run(true)}>
      Open a file…
    </Button>
  )
  return (
    <Form action={next} submit="Continue" others={browse}>
      <TextField
        label="Keys, descriptors or addresses"
        mono
        required
        autoFocus
        rows={7}
        value={text}
        onChange={setText}
        hint="One a line: WIF keys, xpub, ypub or zpub and their private forms, descriptors, or addresses."
      />
      <p className="muted small">
        Without private keys the wallet only watches. To empty a key rather than keep it,{' '}
        <a href={href('tools', 'sweep')}>sweep it</a>.
      </p>
    </Form>
  )
}

export function RestoreBackup(): ReactNode {
  const naming = useNaming('Restored wallet')
  const [file, setFile] = useState<WalletFile>()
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

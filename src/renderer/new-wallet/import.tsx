import { base64 } from '@scure/base'
import { FileUp } from 'lucide-react'
import { useState, type DragEvent, type ReactNode } from 'react'
import type { Result } from '../../shared/contract/contract.ts'
import type { TextOrFile, WalletFile } from '../../shared/contract/wallet-types.ts'
import { Button } from '../common/button.tsx'
import { Form, TextField } from '../common/fields.tsx'
import { useAction, useFields } from '../common/hooks.ts'
import { Notice, Problem } from '../common/notice.tsx'
import { go, href } from '../common/route.ts'
import { client } from '../engine/platform.ts'
import { startPayment } from '../send/start-payment.ts'
import { startVerifying } from '../tools/messages.tsx'
import { showPsbt } from '../tools/psbt.tsx'
import { useWallets } from '../wallet/current.tsx'
import { droppedFile, importLabels, openWalletFile } from '../wallet/files.ts'
import { hasCode } from '../wallet/unlock.tsx'
import { Confirm, previewOf, type Previewed } from './confirm.tsx'
import { NO_PATH, PathFields, pathOf, RestoreBackup, RestoreWords } from './restore.tsx'

type Recognised = Result<'wallet.recognise'> & { from: TextOrFile }

const asFile = (from: TextOrFile): WalletFile =>
  'file' in from ? from.file : { name: 'The pasted text', data: base64.encode(new TextEncoder().encode(from.text)) }

/** Something that is no wallet, with the way to the screen that takes it. */
function Elsewhere({ name, use, text, from }: Recognised): ReactNode {
  const wallet = useWallets().current?.name ?? ''
  const open = useAction(async () => {
    if (use === 'message') return startVerifying(text!)
    if (use === 'payment') return startPayment({ link: text! })
    if (use === 'psbt') return showPsbt(wallet, await client.call('wallet.inspectPsbt', { wallet, psbt: from }))
    await importLabels(wallet, asFile(from))
    go('history')
  })
  const canOpen = wallet !== '' || use === 'message'
  const button = (
    <Button busy={open.busy} onClick={() => open.run()}>
      {use === 'message' ? 'Check it' : use === 'labels' ? `Add them to “${wallet}”` : `Review it in “${wallet}”`}
    </Button>
  )
  return (
    <>
      <Notice action={canOpen && button}>
        This is {name}. {!canOpen && 'Add the wallet that it is for first.'}
      </Notice>
      <Problem error={open.error} />
    </>
  )
}

/** The one place to paste or drop anything. */
export function ImportAnything(): ReactNode {
  const [text, setText] = useState('')
  const [file, setFile] = useState<WalletFile>()
  const [path, setPath] = useFields(NO_PATH)
  const [password, setPassword] = useState<string>()
  const [isOver, setOver] = useState(false)
  const [recognised, setRecognised] = useState<Recognised>()
  const [previewed, setPreviewed] = useState<Previewed>()

  async function read(from: TextOrFile): Promise<void> {
    setRecognised(undefined)
    const found = await client.call('wallet.recognise', { from })
    if (found.use !== 'wallet' && found.use !== 'nothing') return setRecognised({ ...found, from })
    try {
      setPreviewed(await previewOf({ kind: 'keys', from, password, ...pathOf(path) }))
    } catch (error) {
      if (hasCode(error, 'needs-password')) setPassword(password ?? '')
      throw error
    }
  }
  const next = useAction(async (chosen?: Promise<WalletFile | undefined>) => {
    if (!chosen) return read(file ? { file } : { text })
    const opened = await chosen
    if (!opened) return
    setFile(opened)
    setText('')
    await read({ file: opened })
  })
  function onDrag(event: DragEvent, isInside: boolean): void {
    if (!event.dataTransfer.types.includes('Files')) return
    event.preventDefault()
    setOver(isInside)
    if (event.type === 'drop') next.run(droppedFile(event.dataTransfer))
  }
  function onText(typed: string): void {
    setText(typed)
    setFile(undefined)
    setRecognised(undefined)
  }

  if (previewed)
    return <Confirm {...previewed} suggestedName="Imported wallet" onBack={() => setPreviewed(undefined)} />
  if (recognised?.use === 'words') return <RestoreWords words={recognised.text!.slice(0, 2000)} />
  if (recognised?.use === 'backup') return <RestoreBackup backup={asFile(recognised.from)} />
  const browse = (
    <Button icon={FileUp} onClick={() => next.run(openWalletFile('Open a file from another wallet'))}>
      Open a file…
    </Button>
  )
  return (
    <div
      className={isOver ? 'drop over' : 'drop'}
      onDragOver={(event) => onDrag(event, true)}
      onDragLeave={(event) => onDrag(event, false)}
      onDrop={(event) => onDrag(event, false)}
    >
      <Form action={next} submit="Continue" others={browse}>
        <TextField
          label="Paste it here, or drop a file"
          mono
          required={!file}
          autoFocus
          rows={6}
          placeholder={file && `From the file ${file.name}`}
          value={text}
          onChange={onText}
          hint="Words, keys, descriptors or addresses, or an export of Bitcoin Core, Electrum, Sparrow, Coldcard, Specter, Caravan, Nunchuk or Wasabi. Nothing is saved until you have seen what it is."
        />
        {password !== undefined && (
          <TextField label="The key’s password" type="password" autoFocus value={password} onChange={setPassword} />
        )}
        <PathFields value={path} onChange={setPath} />
        {recognised && <Elsewhere {...recognised} />}
        <p className="muted small">
          Without private keys the wallet only watches. To empty a key rather than keep it,{' '}
          <a href={href('tools', 'sweep')}>sweep it</a>.
        </p>
      </Form>
    </div>
  )
}

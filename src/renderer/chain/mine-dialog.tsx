import { sha256 } from '@noble/hashes/sha2.js'
import { hex } from '@scure/base'
import { FileUp } from 'lucide-react'
import { useState, type ReactNode } from 'react'
import { Button } from '../common/button.tsx'
import { Dialog } from '../common/dialog.tsx'
import { Form, TextField } from '../common/fields.tsx'
import { wholeNumber } from '../common/format.ts'
import { useAction, useFields } from '../common/hooks.ts'
import { Problem } from '../common/notice.tsx'
import { client, platform } from '../engine/platform.ts'
import { useWallets } from '../wallet/current.tsx'

export function MineDialog({ onClose }: { onClose(): void }): ReactNode {
  const { current } = useWallets()
  const payee = current && current.addressTypes.length > 0 ? current.name : undefined
  const [{ blocks, address }, set] = useFields({ blocks: '1', address: '' })
  const [file, setFile] = useState<{ name: string; hash: string }>()
  const choose = useAction(async () => {
    const opened = await platform.openFile('Choose a file to commit to')
    if (opened) setFile({ name: opened.name, hash: hex.encode(sha256(opened.bytes)) })
  })
  const mine = useAction(async () => {
    const count = wholeNumber(blocks, 'The number of blocks', 1, 10_000)
    const own =
      address.trim() || payee === undefined ? undefined : await client.call('wallet.receiveAddress', { wallet: payee })
    await client.call('app.mine', { blocks: count, address: address.trim() || own?.address, commit: file?.hash })
    onClose()
  })
  return (
    <Dialog title="Mine blocks" onClose={onClose}>
      <Form action={mine} submit="Start mining">
        <TextField
          label="Number of blocks"
          autoFocus
          inputMode="numeric"
          value={blocks}
          onChange={(blocks) => set({ blocks })}
        />
        <TextField
          label="Pay the reward to"
          mono
          placeholder={payee ?? 'An address'}
          value={address}
          onChange={(address) => set({ address })}
          hint={payee ? 'A reward can be spent 100 blocks later.' : 'Without an address, anyone can spend the reward.'}
        />
        <div className="row">
          <Button icon={FileUp} busy={choose.busy} onClick={() => choose.run()}>
            Commit to a file…
          </Button>
          <span className="muted small">{file ? file.name : 'Optional: proves that the file existed by then.'}</span>
        </div>
        {file && <span className="mono muted">{file.hash}</span>}
        <Problem error={choose.error} />
      </Form>
    </Dialog>
  )
}

import { useState, type ReactNode } from 'react'
import { Dialog } from '../common/dialog.tsx'
import { Form, TextField } from '../common/fields.tsx'
import { useAction } from '../common/hooks.ts'
import { toast } from '../common/toast.tsx'
import { client } from '../engine/platform.ts'

export function AddPeer({ onClose }: { onClose(): void }): ReactNode {
  const [address, setAddress] = useState('')
  const add = useAction(async () => {
    await client.call('peers.add', { address })
    toast(`Connecting to ${address.trim()}`, 'info')
    onClose()
  })
  return (
    <Dialog title="Add a peer" onClose={onClose}>
      <Form action={add} submit="Connect">
        <TextField
          label="Address"
          autoFocus
          required
          placeholder="host:port"
          value={address}
          onChange={setAddress}
          hint="A name, an IP address or an onion address. Without a port, the network’s usual one."
        />
      </Form>
    </Dialog>
  )
}

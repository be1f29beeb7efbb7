import { Tag } from 'lucide-react'
import { useState, type ReactNode } from 'react'
import type { Params } from '../../shared/contract/contract.ts'
import { Dialog } from '../common/dialog.tsx'
import { Form, TextField } from '../common/fields.tsx'
import { useAction } from '../common/hooks.ts'
import { client } from '../engine/platform.ts'

export type Labelled = Params<'wallet.setLabel'>

export function LabelDialog({ of, onClose }: { of: Labelled; onClose(): void }): ReactNode {
  const [label, setLabel] = useState(of.label)
  const save = useAction(() => client.call('wallet.setLabel', { ...of, label }).then(onClose))
  return (
    <Dialog title={of.label ? 'Change the label' : 'Add a label'} onClose={onClose}>
      <Form action={save} submit="Save">
        <span className="mono muted">{of.ref}</span>
        <TextField
          label="Label"
          autoFocus
          maxLength={1000}
          value={label}
          onChange={setLabel}
          hint="A note for you alone. It never leaves this computer."
        />
      </Form>
    </Dialog>
  )
}

export function LabelButton({ label, onClick }: { label: string; onClick(): void }): ReactNode {
  return (
    <button
      type="button"
      className={`link row ${label ? '' : 'muted'}`}
      title={label ? 'Change the label' : undefined}
      onClick={onClick}
    >
      {!label && <Tag />}
      <span className="clip">{label || 'Add a label'}</span>
    </button>
  )
}

import { X } from 'lucide-react'
import type { ReactNode } from 'react'
import { AmountField } from '../common/amount.tsx'
import { IconButton } from '../common/button.tsx'
import { Check, TextField } from '../common/fields.tsx'
import { useSettled } from '../common/hooks.ts'
import { toastFailure } from '../common/toast.tsx'
import { useNode } from '../engine/context.ts'
import { client } from '../engine/platform.ts'
import { useCall } from '../engine/queries.ts'

export interface Recipient {
  id: number
  address: string
  amount: string
  all: boolean
  subtractFee: boolean
}

let lastId = 0
export const newRecipient = (address = ''): Recipient => ({
  id: ++lastId,
  address,
  amount: '',
  all: false,
  subtractFee: false
})

interface RecipientProps {
  recipient: Recipient
  /** Absent while it is the only one. */
  number?: number
  canTakeAll: boolean
  onChange(changes: Partial<Recipient>): void
  /** A whole address or link: pasted, or typed and left. A link is valid long before it is whole. */
  onAddress(text: string): void
  onRemove(): void
}

export function RecipientFields({
  recipient,
  number,
  canTakeAll,
  onChange,
  onAddress,
  onRemove
}: RecipientProps): ReactNode {
  const { address, amount, all, subtractFee } = recipient
  const { network } = useNode()
  const text = useSettled(address, 400)
  const checked = useCall('wallet.parseRecipient', { text }, { enabled: text.trim() !== '' })
  const practise = network === 'practice' && !address && (
    <button
      type="button"
      className="link accent"
      onClick={() => client.call('practice.address').then(onChange, toastFailure)}
    >
      Use an address of the practice node
    </button>
  )
  return (
    <div className="recipient" role="group" aria-label={`Recipient ${number ?? 1}`}>
      <TextField
        label={number ? `Recipient ${number}` : 'Pay to'}
        mono
        required
        autoFocus
        maxLength={10_000}
        placeholder="A Bitcoin address or a bitcoin: link"
        value={address}
        onChange={(typed) => (typed.length - address.length > 1 ? onAddress(typed) : onChange({ address: typed }))}
        onBlur={() => onAddress(address)}
        problem={text === address ? checked.error?.message : undefined}
        hint={practise || undefined}
        beside={number && <IconButton icon={X} label={`Remove recipient ${number}`} onClick={onRemove} />}
      />
      <div className="columns pair">
        <AmountField
          label="Amount"
          required={!all}
          disabled={all}
          placeholder={all ? 'Everything that is left' : undefined}
          value={all ? '' : amount}
          onChange={(amount) => onChange({ amount })}
        />
        <div className="row wrap options">
          <Check label="Send all" checked={all} disabled={!canTakeAll} onChange={(all) => onChange({ all })} />
          <Check
            label="Subtract the fee"
            checked={all || subtractFee}
            disabled={all}
            onChange={(subtractFee) => onChange({ subtractFee })}
          />
        </div>
      </div>
    </div>
  )
}

import { useState, type ReactNode } from 'react'
import type { Draft, TransactionDetail } from '../../shared/contract/wallet-types.ts'
import { Dialog } from '../common/dialog.tsx'
import { Check, Form, OneOf } from '../common/fields.tsx'
import { formatFeeRate } from '../common/format.ts'
import { useAction } from '../common/hooks.ts'
import { client } from '../engine/platform.ts'
import { useFee } from '../send/fee.tsx'
import { Review } from '../send/review.tsx'
import { hasCode } from '../wallet/unlock.tsx'

/** What can be done about a payment that is still pending. */
export type Remedy = 'bump' | 'child' | 'cancel'

const EXPLANATIONS: Record<Remedy, string> = {
  bump: 'Replaces the payment with one that pays the same people and a higher fee. Only one of the two can confirm.',
  child:
    'Spends your part of it back to you, with a fee that is enough for both. A miner must then take them together.',
  cancel:
    'Replaces the payment with one to yourself, at a higher fee. This fails if a miner takes the first one sooner.'
}

const METHODS = [
  { value: 'bump', title: 'Replace it' },
  { value: 'child', title: 'Add a child' }
] as const

export function RemedyDialog({
  wallet,
  tx,
  first,
  onClose
}: {
  wallet: string
  tx: TransactionDetail
  first: Remedy
  onClose(): void
}): ReactNode {
  const { txid, can } = tx
  const [remedy, setRemedy] = useState(first)
  const [lowerAmount, setLowerAmount] = useState<boolean>()
  const [draft, setDraft] = useState<Draft>()
  const fee = useFee({ automatic: remedy !== 'child' })

  function makeDraft(): Promise<Draft> {
    if (remedy === 'child') return client.call('wallet.draftChild', { wallet, txid, fee: fee.read() })
    const params = { wallet, txid, fee: fee.isAutomatic ? undefined : fee.read() }
    return remedy === 'bump'
      ? client.call('wallet.draftBump', { ...params, lowerAmount })
      : client.call('wallet.draftCancel', params)
  }
  const review = useAction(() =>
    makeDraft().then(setDraft, (error) => {
      if (hasCode(error, 'needs-lower-amount')) setLowerAmount(false)
      throw error
    })
  )

  if (draft) return <Review wallet={wallet} draft={draft} onClose={() => setDraft(undefined)} />
  return (
    <Dialog wide title={remedy === 'cancel' ? 'Cancel the payment' : 'Speed up the payment'} onClose={onClose}>
      <Form action={review} submit="Review">
        {remedy !== 'cancel' && can.bump && can.child && (
          <OneOf label="Method" value={remedy} options={METHODS} onChange={setRemedy} />
        )}
        <p>
          {EXPLANATIONS[remedy]} {tx.feeRate !== null && `It pays ${formatFeeRate(tx.feeRate)} now.`}
        </p>
        {fee.fields}
        {remedy === 'bump' && lowerAmount !== undefined && (
          <Check
            label="Take the higher fee out of the payment"
            hint="The recipient gets less."
            checked={lowerAmount}
            onChange={setLowerAmount}
          />
        )}
      </Form>
    </Dialog>
  )
}

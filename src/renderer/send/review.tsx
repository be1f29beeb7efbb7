import { useState, type ReactNode } from 'react'
import type { Draft } from '../../shared/contract/wallet-types.ts'
import { Amount } from '../common/amount.tsx'
import { Button } from '../common/button.tsx'
import { Dialog } from '../common/dialog.tsx'
import { Check, Form } from '../common/fields.tsx'
import { formatCount, formatFeeRate, plural } from '../common/format.ts'
import { useAction } from '../common/hooks.ts'
import { Facts, More } from '../common/layout.tsx'
import { Notice, Problem } from '../common/notice.tsx'
import { go } from '../common/route.ts'
import { toast } from '../common/toast.tsx'
import { client } from '../engine/platform.ts'
import { showPsbt } from '../tools/psbt.tsx'
import { Inputs, Outputs } from '../wallet/movement.tsx'
import { needsTick, Warnings } from '../wallet/notices.tsx'
import { whenUnlocked } from '../wallet/unlock.tsx'

/** The last step of every way to spend: exactly what will be signed. */
export function Review({ wallet, draft, onClose }: { wallet: string; draft: Draft; onClose(): void }): ReactNode {
  const [accepted, setAccepted] = useState(false)
  const params = { wallet, draft: draft.id }
  const send = useAction(async () => {
    const { txid } = await whenUnlocked(wallet, () => client.call('wallet.send', params))
    toast('The payment is signed and saved')
    go('history', txid)
  })
  const toPsbt = useAction(async () => showPsbt(wallet, await client.call('wallet.draftToPsbt', params)))
  const others = (
    <>
      {draft.canSign && (
        <Button kind="quiet" busy={toPsbt.busy} onClick={() => toPsbt.run()}>
          Make a PSBT instead
        </Button>
      )}
      <Button onClick={onClose}>Back</Button>
    </>
  )
  return (
    <Dialog wide title="Review the payment" onClose={onClose}>
      <Form
        action={draft.canSign ? send : toPsbt}
        submit={draft.canSign ? 'Sign and send' : 'Make a PSBT'}
        others={others}
      >
        <Outputs outputs={draft.outputs} always />
        <div className="row">
          <span className="grow">
            Fee{' '}
            <span className="muted small">
              at {formatFeeRate(draft.feeRate)}
              {draft.combinedRate !== draft.feeRate &&
                `, or ${formatFeeRate(draft.combinedRate)} with what it spends from`}
            </span>
          </span>
          <Amount value={draft.fee} always />
        </div>
        <div className="row sum-up">
          <span className="grow">{draft.total < 0 ? 'Comes into your wallet' : 'Leaves your wallet'}</span>
          <Amount value={Math.abs(draft.total)} always />
        </div>
        <More title={`Spends ${plural(draft.inputs.length, 'coin')}`}>
          <Inputs inputs={draft.inputs} always />
          <Facts
            of={{
              Size: `${formatCount(draft.vsize)} vB`,
              Locktime: formatCount(draft.locktime),
              Replaces: draft.replaces && <span className="mono">{draft.replaces}</span>
            }}
          />
        </More>
        <Warnings of={draft.warnings} />
        {needsTick(draft.warnings) && (
          <Check label="I have read this, and want to go on" required checked={accepted} onChange={setAccepted} />
        )}
        {draft.canSign ? (
          <>
            <p className="muted small">Check every address in full. A confirmed payment cannot be undone.</p>
            <Problem error={toPsbt.error} />
          </>
        ) : (
          <Notice>
            This wallet cannot sign the payment alone. A PSBT is a file that carries it to the other signers.
          </Notice>
        )}
      </Form>
    </Dialog>
  )
}

import { Ban, FastForward } from 'lucide-react'
import { useState, type ReactNode } from 'react'
import type { TransactionDetail } from '../../shared/contract/wallet-types.ts'
import { Amount } from '../common/amount.tsx'
import { Button, Copyable, CopyButton } from '../common/button.tsx'
import { Dialog } from '../common/dialog.tsx'
import { Form } from '../common/fields.tsx'
import { formatCount, formatFeeRate, formatTime, plural, shorten } from '../common/format.ts'
import { useAction } from '../common/hooks.ts'
import { Facts, More } from '../common/layout.tsx'
import { Notice, Problem } from '../common/notice.tsx'
import { go, href } from '../common/route.ts'
import { Loaded } from '../common/states.tsx'
import { useNode } from '../engine/context.ts'
import { client } from '../engine/platform.ts'
import { useCall } from '../engine/queries.ts'
import { Address } from '../wallet/address.tsx'
import { LabelButton, LabelDialog } from '../wallet/label.tsx'
import { Inputs, Outputs } from '../wallet/movement.tsx'
import { HistoryAmount, HistoryIcon, HistoryStatus, kindOf } from './history-parts.tsx'
import { RemedyDialog, type Remedy } from './remedy-dialog.tsx'

const EXPLANATIONS: Partial<Record<TransactionDetail['status'], string>> = {
  pending: 'It is waiting for a block. Until it is in one, it can still be replaced or dropped.',
  immature: 'Newly mined coins can be spent once 100 more blocks have followed.',
  replaced:
    'Another transaction spends the same coins, and has taken its place. Until that one confirms, this one still can.',
  conflicted: 'Another transaction that spends the same coins has confirmed, so this one cannot.',
  dropped: 'It has left the mempool, and does not count in the balance. Whoever has a copy can still get it confirmed.',
  unknown:
    'It may well have been mined, in blocks that this node does not have. Ask the other side before you pay it again.'
}

function explanationOf({ status, unsent, kind }: TransactionDetail): string | undefined {
  if (unsent)
    return 'It is signed and saved, but no peer has fetched it yet. Keep Bowline running and connected, and do not pay again.'
  if (kind === 'unknown')
    return 'This money is yours, and confirmed. The blocks before it are not at hand, so it may be the change of a payment of your own.'
  return EXPLANATIONS[status]
}

function Payment({ wallet, tx }: { wallet: string; tx: TransactionDetail }): ReactNode {
  const { mode } = useNode()
  const { txid, can, height } = tx
  const [open, setOpen] = useState<Remedy | 'label' | 'abandon'>()
  const close = (): void => setOpen(undefined)
  const abandon = useAction(() => client.call('wallet.abandon', { wallet, txid }).then(close))
  const explore = useAction(async () => {
    const block = height === null ? undefined : await client.call('chain.search', { text: String(height) })
    go('tx', txid, block?.kind === 'block' ? block.hash : undefined)
  })
  const others = tx.kind === 'sent' ? tx.outputs.filter(({ isMine }) => !isMine).length - 1 : 0
  const explanation = explanationOf(tx)
  const isExplorable = mode !== 'light' && (height !== null || tx.status === 'pending')
  return (
    <>
      <div className="row">
        <HistoryIcon row={tx} />
        <span className="grow sum-up">
          {kindOf(tx)} <HistoryAmount row={tx} />
        </span>
        <HistoryStatus row={tx} />
      </div>
      {explanation && (
        <Notice action={tx.replacedBy && <a href={href('history', tx.replacedBy)}>Show that one</a>}>
          {explanation}
        </Notice>
      )}
      {tx.status === 'pending' && tx.kind !== 'received' && tx.descendants.length > 0 && (
        <Notice>
          It cannot be replaced or cancelled, since that would void what you have paid from it since:{' '}
          {tx.descendants.map((later) => (
            <span key={later}>
              <a className="mono" href={href('history', later)}>
                {shorten(later)}
              </a>{' '}
            </span>
          ))}
          {can.child && '“Speed up” adds a child that pays for it.'}
        </Notice>
      )}
      <Facts
        of={{
          Label: <LabelButton label={tx.label} onClick={() => setOpen('label')} />,
          [tx.kind === 'sent' ? 'To' : 'At']: tx.address && (
            <>
              <Address text={tx.address} /> {others > 0 && `and ${plural(others, 'other')}`}
            </>
          ),
          Date: formatTime(tx.time),
          Block: height !== null && `${formatCount(height)}, ${plural(tx.confirmations, 'confirmation')}`,
          Fee: tx.fee !== null && (
            <>
              <Amount value={tx.fee} /> {tx.feeRate !== null && `at ${formatFeeRate(tx.feeRate)}`}
            </>
          ),
          Id: <Copyable text={txid} what="the transaction’s id" />
        }}
      />
      <More title="Outputs and inputs">
        <Outputs outputs={tx.outputs} />
        {tx.inputs.length > 0 && <h3>From</h3>}
        <Inputs inputs={tx.inputs} />
      </More>
      <Problem error={explore.error} />
      <div className="row wrap">
        {(can.bump || can.child) && (
          <Button kind="primary" icon={FastForward} onClick={() => setOpen(can.bump ? 'bump' : 'child')}>
            Speed up
          </Button>
        )}
        {can.cancel && (
          <Button icon={Ban} onClick={() => setOpen('cancel')}>
            Cancel payment
          </Button>
        )}
        {can.abandon && <Button onClick={() => setOpen('abandon')}>Abandon</Button>}
        {isExplorable && <Button onClick={() => explore.run()}>Show in the chain</Button>}
        {tx.hex && <CopyButton wide text={tx.hex} label="Copy raw" />}
      </div>
      {open === 'label' && <LabelDialog of={{ wallet, type: 'tx', ref: txid, label: tx.label }} onClose={close} />}
      {open === 'abandon' && (
        <Dialog title="Abandon the payment?" onClose={close}>
          <Form action={abandon} submit="Abandon it" danger others={<Button onClick={close}>Keep it</Button>}>
            <p>Bowline stops sending it out, and frees its coins.</p>
            <Notice tone="warn">
              Whoever has a copy can still get it confirmed, so paying again could pay twice. To be sure that it fails,
              cancel it instead and wait for that to confirm.
            </Notice>
          </Form>
        </Dialog>
      )}
      {open && open !== 'label' && open !== 'abandon' && (
        <RemedyDialog wallet={wallet} tx={tx} first={open} onClose={close} />
      )}
    </>
  )
}

export function PaymentDialog({ wallet, txid, onClose }: { wallet: string; txid: string; onClose(): void }): ReactNode {
  return (
    <Dialog wide title="Payment" onClose={onClose}>
      <Loaded query={useCall('wallet.transaction', { wallet, txid })}>
        {(tx) => <Payment wallet={wallet} tx={tx} />}
      </Loaded>
    </Dialog>
  )
}

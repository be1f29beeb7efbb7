import { Download, FileUp, Merge, PenLine, Send } from 'lucide-react'
import { useState, type ReactNode } from 'react'
import type { PsbtView, TextOrFile } from '../../shared/contract/wallet-types.ts'
import { Amount } from '../common/amount.tsx'
import { Button, CopyButton } from '../common/button.tsx'
import { Dialog } from '../common/dialog.tsx'
import { Check, Form, TextField } from '../common/fields.tsx'
import { formatFeeRate, plural } from '../common/format.ts'
import { useAction } from '../common/hooks.ts'
import { Card, Code, Figures, More } from '../common/layout.tsx'
import { Badge, Problem } from '../common/notice.tsx'
import { go } from '../common/route.ts'
import { Store, useStore } from '../common/store.ts'
import { toast } from '../common/toast.tsx'
import { client } from '../engine/platform.ts'
import { openWalletFile, saveWalletFile } from '../wallet/files.ts'
import { Inputs, Outputs } from '../wallet/movement.tsx'
import { needsTick, Warnings } from '../wallet/notices.tsx'
import { whenUnlocked } from '../wallet/unlock.tsx'

/** It stays while the user is on other screens. What it says is true only of the wallet that inspected it. */
const opened = new Store<{ wallet: string; view: PsbtView } | undefined>(undefined)

export function showPsbt(wallet: string, view: PsbtView): void {
  opened.set({ wallet, view })
  go('tools', 'psbt')
}

function PsbtSource({ submit, onSource }: { submit: string; onSource(source: TextOrFile): Promise<void> }): ReactNode {
  const [text, setText] = useState('')
  const read = useAction(async (fromFile?: boolean) => {
    const file = fromFile ? await openWalletFile('Open a PSBT or a transaction') : undefined
    if (file || !fromFile) await onSource(file ? { file } : { text })
  })
  const browse = (
    <Button icon={FileUp} onClick={() => read.run(true)}>
      Open a file…
    </Button>
  )
  return (
    <Form action={read} submit={submit} others={browse}>
      <TextField
        label="PSBT as text"
        mono
        required
        autoFocus
        rows={5}
        placeholder="Base64 or hex. A finished transaction will do too."
        value={text}
        onChange={setText}
      />
    </Form>
  )
}

function signatureBadges({ verified, signatures, needed, isFinal }: PsbtView['inputs'][number]): ReactNode {
  const isSigned = isFinal || (needed !== null && signatures >= needed)
  return (
    <>
      {!verified && <Badge tone="bad">Amount unproven</Badge>}
      <Badge tone={isSigned ? 'good' : 'warn'}>
        {isSigned ? 'Signed' : needed === null ? plural(signatures, 'signature') : `${signatures} of ${needed} signed`}
      </Badge>
    </>
  )
}

function OpenPsbt({ wallet, view }: { wallet: string; view: PsbtView }): ReactNode {
  const [combining, setCombining] = useState(false)
  const [final, setFinal] = useState<string>()
  // A tick counts only for the warnings that were showing.
  const [accepted, setAccepted] = useState<string>()
  const warned = view.warnings.map(({ code }) => code).join()
  const asksTick = needsTick(view.warnings) && (view.complete || view.canSign)
  const isHeld = asksTick && accepted !== warned
  const psbt = { text: view.base64 }
  const step = useAction((work: () => Promise<unknown>) => work())
  const sign = async (): Promise<void> =>
    showPsbt(wallet, await whenUnlocked(wallet, () => client.call('wallet.signPsbt', { wallet, psbt })))
  const finalise = async (): Promise<void> => setFinal((await client.call('wallet.finalizePsbt', { wallet, psbt })).hex)
  async function broadcast(): Promise<void> {
    await client.call('wallet.broadcastPsbt', { wallet, psbt })
    toast('The payment is handed to your node')
    opened.set(undefined)
    go('history')
  }
  async function combine(other: TextOrFile): Promise<void> {
    showPsbt(wallet, await client.call('wallet.combinePsbts', { wallet, psbts: [psbt, other] }))
    setCombining(false)
  }
  return (
    <>
      <Warnings of={view.warnings} />
      <Card
        title="What it pays"
        aside={
          <Badge tone={view.complete ? 'good' : 'warn'}>
            {!view.complete ? 'Needs signatures' : view.fee === null ? 'Finished' : 'Fully signed'}
          </Badge>
        }
      >
        <Outputs outputs={view.outputs} always />
        <Figures
          of={{
            Fee: view.fee === null ? 'Unknown' : <Amount value={view.fee} always />,
            'Fee rate': view.feeRate !== null && formatFeeRate(view.feeRate),
            [view.total < 0 ? 'Comes into your wallet' : 'Leaves your wallet']: (
              <Amount value={Math.abs(view.total)} always />
            )
          }}
        />
        {asksTick && (
          <Check
            label="I have read the warnings, and want to go on"
            checked={!isHeld}
            onChange={(isOn) => setAccepted(isOn ? warned : undefined)}
          />
        )}
        <Problem error={step.error} />
        <div className="row wrap">
          {view.complete && (
            <Button kind="primary" icon={Send} busy={step.busy} disabled={isHeld} onClick={() => step.run(broadcast)}>
              Broadcast
            </Button>
          )}
          {!view.complete && view.canSign && (
            <Button kind="primary" icon={PenLine} busy={step.busy} disabled={isHeld} onClick={() => step.run(sign)}>
              Sign
            </Button>
          )}
          {view.complete ? (
            <Button onClick={() => step.run(finalise)}>Finalise only</Button>
          ) : (
            <Button icon={Merge} onClick={() => setCombining(true)}>
              Combine…
            </Button>
          )}
          <Button icon={Download} onClick={() => step.run(() => saveWalletFile(view.file))}>
            Save
          </Button>
          <CopyButton wide text={view.base64} label="Copy" />
          <Button kind="quiet" onClick={() => opened.set(undefined)}>
            Put away
          </Button>
        </div>
      </Card>
      {final && (
        <Card title="The finished transaction" aside={<CopyButton text={final} label="Copy the transaction" />}>
          <Code>{final}</Code>
        </Card>
      )}
      <Card title="What it spends">
        <Inputs inputs={view.inputs} always badges={signatureBadges} />
        <More title="As text">
          <Code>{view.base64}</Code>
        </More>
      </Card>
      {combining && (
        <Dialog title="Add another signer’s copy" onClose={() => setCombining(false)}>
          <PsbtSource submit="Combine" onSource={combine} />
        </Dialog>
      )}
    </>
  )
}

export function PsbtTool({ wallet }: { wallet: string }): ReactNode {
  const current = useStore(opened)
  if (current?.wallet === wallet) return <OpenPsbt key={current.view.txid} {...current} />
  return (
    <Card>
      <p className="muted">
        A PSBT is a payment on its way between signers. Bowline checks its amounts and its change for itself before you
        sign. To make one, start from Send.
      </p>
      <PsbtSource
        submit="Inspect"
        onSource={async (psbt) => showPsbt(wallet, await client.call('wallet.inspectPsbt', { wallet, psbt }))}
      />
    </Card>
  )
}

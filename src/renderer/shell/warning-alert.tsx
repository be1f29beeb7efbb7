import { useState, type ReactNode } from 'react'
import type { NodeWarning } from '../../shared/contract/warnings.ts'
import { Button } from '../common/button.tsx'
import { Notice } from '../common/notice.tsx'
import { toast, toastFailure } from '../common/toast.tsx'
import { client } from '../engine/platform.ts'

function CheckAgain({ hash }: { hash: string }): ReactNode {
  const [isBusy, setBusy] = useState(false)
  function check(): void {
    setBusy(true)
    client
      .call('chain.checkAgain', { hash })
      .then(({ verdict }) => toast(VERDICTS[verdict], 'info'), toastFailure)
      .finally(() => setBusy(false))
  }
  return (
    <Button disabled={isBusy} onClick={check}>
      {isBusy ? 'Checking…' : 'Check it again'}
    </Button>
  )
}

const VERDICTS = {
  valid: 'The block passed this time, and its chain is being followed.',
  invalid: 'The block was checked again, and is still invalid.',
  pending: 'The block will be checked again as soon as its chain has been fetched.'
}

export function WarningAlert({ warning, onAddPeer }: { warning: NodeWarning; onAddPeer(): void }): ReactNode {
  const { code, message, block } = warning
  const switchOn = (): void => void client.call('app.changeSettings', { networkActive: true }).catch(toastFailure)
  const addPeer = <Button onClick={onAddPeer}>Add a peer</Button>
  const actions: Partial<Record<NodeWarning['code'], ReactNode>> = {
    'refused-chain': block && <CheckAgain hash={block} />,
    'network-off': <Button onClick={switchOn}>Switch it on</Button>,
    'no-peers': addPeer,
    'old-tip': addPeer
  }
  return (
    <Notice tone={code === 'storage' || code === 'refused-chain' ? 'bad' : 'warn'} action={actions[code]}>
      {code === 'storage' && 'The chain is paused. '}
      {message}
    </Notice>
  )
}

import type { ReactNode } from 'react'
import { TabbedPage } from '../common/layout.tsx'
import { WithWallet } from '../wallet/current.tsx'
import { KeyInspector } from './key-inspector.tsx'
import { SignMessage, VerifyMessage } from './messages.tsx'
import { PsbtTool } from './psbt.tsx'
import { Sweep } from './sweep.tsx'

export function Tools({ tab }: { tab?: string }): ReactNode {
  return (
    <TabbedPage
      title="Tools"
      screen="tools"
      current={tab}
      narrow
      tabs={{
        psbt: { title: 'PSBT', content: <WithWallet>{({ name }) => <PsbtTool wallet={name} />}</WithWallet> },
        sign: {
          title: 'Sign a message',
          content: <WithWallet>{({ name }) => <SignMessage wallet={name} />}</WithWallet>
        },
        verify: { title: 'Verify a message', content: <VerifyMessage /> },
        keys: { title: 'Key inspector', content: <KeyInspector /> },
        sweep: { title: 'Sweep a key', content: <WithWallet>{({ name }) => <Sweep wallet={name} />}</WithWallet> }
      }}
    />
  )
}

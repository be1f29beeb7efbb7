import { useState, type ReactNode } from 'react'
import type { Draft } from '../../shared/contract/wallet-types.ts'
import { Form, TextField } from '../common/fields.tsx'
import { useAction } from '../common/hooks.ts'
import { Card } from '../common/layout.tsx'
import { Notice } from '../common/notice.tsx'
import { client } from '../engine/platform.ts'
import { useFee } from '../send/fee.tsx'
import { Review } from '../send/review.tsx'
import { hasCode } from '../wallet/unlock.tsx'

export function Sweep({ wallet }: { wallet: string }): ReactNode {
  const [key, setKey] = useState('')
  const [draft, setDraft] = useState<Draft>()
  const [password, setPassword] = useState<string>()
  const fee = useFee()
  const search = useAction(() =>
    client.call('wallet.draftSweep', { wallet, key, password, fee: fee.read() }).then(setDraft, (error) => {
      if (hasCode(error, 'needs-password')) setPassword(password ?? '')
      throw error
    })
  )
  return (
    <Card>
      <p className="muted">
        Moves every coin of a private key, such as a paper wallet’s, into “{wallet}”. The key is not kept.
      </p>
      <Form action={search} submit="Find its coins">
        <TextField
          label="Private key (WIF)"
          type="password"
          mono
          required
          value={key}
          onChange={setKey}
          hint="A mini key or an encrypted BIP38 key will do too."
        />
        {password !== undefined && (
          <TextField label="The key’s password" type="password" autoFocus value={password} onChange={setPassword} />
        )}
        <div className="columns pair">{fee.fields}</div>
        {search.busy && (
          <Notice>Searching all the coins that there are. On Bitcoin’s main network this takes some minutes.</Notice>
        )}
      </Form>
      {draft && <Review wallet={wallet} draft={draft} onClose={() => setDraft(undefined)} />}
    </Card>
  )
}

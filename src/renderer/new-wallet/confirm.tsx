import { useState, type ReactNode } from 'react'
import type { Params, Result } from '../../shared/contract/contract.ts'
import { Button } from '../common/button.tsx'
import { Check, Form, TextField } from '../common/fields.tsx'
import { secondsAt } from '../common/format.ts'
import { focusOnShow, useAction } from '../common/hooks.ts'
import { Facts, More } from '../common/layout.tsx'
import { Badge } from '../common/notice.tsx'
import { client } from '../engine/platform.ts'
import { Address } from '../wallet/address.tsx'
import { Warnings } from '../wallet/notices.tsx'
import { openNewWallet, useNaming } from './naming.tsx'

type Source = Params<'wallet.preview'>['source']

export interface Previewed {
  source: Source
  preview: Result<'wallet.preview'>
}

export async function previewOf(source: Source): Promise<Previewed> {
  return { source, preview: await client.call('wallet.preview', { source }) }
}

interface ConfirmProps extends Previewed {
  suggestedName: string
  /** One of its keys was made just now, so it can have no past. */
  isNew?: boolean
  onBack(): void
  children?: ReactNode
}

/** The last step of every import: what was recognised, then a name and a passphrase. */
export function Confirm({ source, preview, suggestedName, isNew, onBack, children }: ConfirmProps): ReactNode {
  const naming = useNaming(suggestedName)
  const [since, setSince] = useState('')
  const [isUnused, setUnused] = useState(false)
  const add = useAction(async () => {
    const birthday = isNew || isUnused ? Math.floor(Date.now() / 1000) : since ? secondsAt(since) : undefined
    await openNewWallet(await client.call('wallet.import', { ...naming.read(), source, birthday }))
  })
  return (
    <Form action={add} submit="Add the wallet" others={<Button onClick={onBack}>Back</Button>}>
      <h2 className="row" tabIndex={-1} ref={focusOnShow}>
        {preview.description} {preview.watchOnly && <Badge>Watch-only</Badge>}
      </h2>
      <Facts
        of={{
          Fingerprint: preview.fingerprint && (
            <>
              <span className="mono">{preview.fingerprint}</span>
              {source.kind === 'words' && (
                <span className="muted small"> If you noted another, a word or the seed passphrase is wrong.</span>
              )}
            </>
          ),
          'First address': preview.firstAddress && <Address text={preview.firstAddress} />
        }}
      />
      <Warnings of={preview.warnings} />
      {children}
      {naming.nameField}
      {!preview.watchOnly && naming.passphraseFields}
      {!isNew && (
        <More title="Shorten the search">
          <TextField
            label="No payment is older than"
            type="date"
            disabled={isUnused}
            value={since}
            onChange={setSince}
            hint="If in doubt, leave it empty: Bowline then searches the whole chain."
          />
          <Check label="It has never been paid" checked={isUnused} onChange={setUnused} />
        </More>
      )}
    </Form>
  )
}

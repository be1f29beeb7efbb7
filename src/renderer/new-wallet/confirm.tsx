import { useState, type ReactNode } from 'react'
import type { Params, Result } from '../../shared/contract/contract.ts'
import { Button } from '../common/button.tsx'
import { Check, Form, TextField } from '../common/fields.tsx'
import { secondsAt } from '../common/format.ts'
import { focusOnShow, useAction, useFields, useSettled } from '../common/hooks.ts'
import { Facts, More } from '../common/layout.tsx'
import { Badge } from '../common/notice.tsx'
import { client } from '../engine/platform.ts'
import { useCall } from '../engine/queries.ts'
import { Address, ADDRESS_TYPES } from '../wallet/address.tsx'
import { Warnings } from '../wallet/notices.tsx'
import { openNewWallet, useNaming } from './naming.tsx'

type Source = Params<'wallet.preview'>['source']

const NO_SOURCE: Source = { kind: 'keys', from: { text: '' } }

export interface Previewed {
  source: Source
  preview: Result<'wallet.preview'>
}

export async function previewOf(source: Source): Promise<Previewed> {
  return { source, preview: await client.call('wallet.preview', { source }) }
}

const typeOf = ({ addressType }: Previewed['preview']): string | null => addressType && ADDRESS_TYPES[addressType]

/** For a bare public key: the fields for its fingerprint and path, and the preview with them. */
function useOrigin(given: Previewed): Previewed & { originFields: ReactNode } {
  const { suggestedPath } = given.preview
  const [origin, set] = useFields({ fingerprint: '', path: suggestedPath ?? '' })
  const settled = useSettled(origin)
  const sourceWith = (typed: typeof origin): Source =>
    typed.fingerprint.trim() ? { ...given.source, ...typed } : given.source
  const isTyped = settled.fingerprint.trim().length >= 8
  // Only a public key is ever asked about, so the cache holds no secret.
  const { data, error } = useCall(
    'wallet.preview',
    { source: isTyped ? sourceWith(settled) : NO_SOURCE },
    { enabled: isTyped }
  )
  const originFields = suggestedPath !== null && (
    <div className="columns pair">
      <TextField
        label="Master fingerprint"
        mono
        maxLength={20}
        placeholder="8 characters"
        value={origin.fingerprint}
        onChange={(fingerprint) => set({ fingerprint })}
        hint="Your signer shows it. Leave it empty only to watch."
      />
      <TextField
        label="The key’s path"
        mono
        maxLength={500}
        value={origin.path}
        onChange={(path) => set({ path })}
        problem={error?.message}
      />
    </div>
  )
  return { source: sourceWith(origin), preview: data ?? given.preview, originFields }
}

interface ConfirmProps extends Previewed {
  suggestedName: string
  /** One of its keys was made just now, so it can have no past. */
  isNew?: boolean
  onBack(): void
  children?: ReactNode
}

/** The last step of every import: what was recognised, then a name and a passphrase. */
export function Confirm({ suggestedName, isNew, onBack, children, ...given }: ConfirmProps): ReactNode {
  const { source, preview, originFields } = useOrigin(given)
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
          'Recognised as': preview.format,
          Type: typeOf(preview),
          Path: preview.path && <span className="mono">{preview.path}</span>,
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
      {originFields}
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

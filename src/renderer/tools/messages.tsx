import { useEffect, useState, type ReactNode } from 'react'
import type { Result } from '../../shared/contract/contract.ts'
import { CopyButton } from '../common/button.tsx'
import { Form, OneOf, TextField } from '../common/fields.tsx'
import { useAction, useFields } from '../common/hooks.ts'
import { Card, Code, Facts } from '../common/layout.tsx'
import { Notice } from '../common/notice.tsx'
import { go } from '../common/route.ts'
import { Store } from '../common/store.ts'
import { client } from '../engine/platform.ts'
import { Address } from '../wallet/address.tsx'
import { whenUnlocked } from '../wallet/unlock.tsx'

const FORMATS = [
  { value: 'automatic', title: 'Automatic' },
  { value: 'bip322', title: 'BIP322' },
  { value: 'legacy', title: 'Legacy' }
] as const

/** An answer that is shown only while the form still holds what it answers. */
function useAnswer<T>(question: object): [T | undefined, (answer: T) => void] {
  const [known, setKnown] = useState<{ question: object; answer: T }>()
  return [known?.question === question ? known.answer : undefined, (answer) => setKnown({ question, answer })]
}

export function SignMessage({ wallet }: { wallet: string }): ReactNode {
  const [values, set] = useFields({
    address: '',
    message: '',
    format: 'automatic' as (typeof FORMATS)[number]['value']
  })
  const [signed, setSigned] = useAnswer<Result<'wallet.signMessage'>>(values)
  const format = values.format === 'automatic' ? undefined : values.format
  const sign = useAction(async () =>
    setSigned(await whenUnlocked(wallet, () => client.call('wallet.signMessage', { ...values, wallet, format })))
  )
  return (
    <>
      <Card>
        <Form action={sign} submit="Sign">
          <TextField
            label="Your address"
            mono
            required
            value={values.address}
            onChange={(address) => set({ address })}
            hint="The signature proves that you hold this address’s key."
          />
          <TextField label="Message" rows={3} value={values.message} onChange={(message) => set({ message })} />
          <OneOf label="Format" value={values.format} options={FORMATS} onChange={(format) => set({ format })} />
        </Form>
      </Card>
      {signed && (
        <Card
          title={signed.format === 'legacy' ? 'Signature (legacy)' : 'Signature (BIP322)'}
          aside={<CopyButton text={signed.signature} label="Copy the signature" />}
        >
          <Code>{signed.signature}</Code>
        </Card>
      )}
    </>
  )
}

/** An armoured message that waits for the form to take it. */
const waiting = new Store('')

export function startVerifying(block: string): void {
  waiting.set(block)
  go('tools', 'verify')
}

export function VerifyMessage(): ReactNode {
  const [values, set] = useFields({ address: '', message: waiting.get(), signature: '' })
  useEffect(() => waiting.set(''), [])
  const [verdict, setVerdict] = useAnswer<Result<'wallet.verifyMessage'>>(values)
  const verify = useAction(async () => setVerdict(await client.call('wallet.verifyMessage', values)))
  return (
    <Card>
      <Form action={verify} submit="Verify">
        <TextField label="Address" mono value={values.address} onChange={(address) => set({ address })} />
        <TextField
          label="Message"
          rows={3}
          value={values.message}
          onChange={(message) => set({ message })}
          hint="Exactly as it was signed: every space and line counts. Or paste a whole BEGIN BITCOIN SIGNED MESSAGE block, and nothing else."
        />
        <TextField
          label="Signature"
          mono
          rows={2}
          value={values.signature}
          onChange={(signature) => set({ signature })}
        />
        {verdict && (
          <div role="status" className="stack">
            <Notice tone={verdict.valid ? 'good' : 'bad'}>
              {verdict.valid
                ? 'The signature is good: the holder of this address signed this message.'
                : verdict.problem}
            </Notice>
            {verdict.signed && (
              <Facts
                of={{
                  Address: <Address text={verdict.signed.address} />,
                  Message: <Code>{verdict.signed.message}</Code>
                }}
              />
            )}
          </div>
        )}
      </Form>
    </Card>
  )
}

import { useState, type ReactNode } from 'react'
import type { MultisigScript } from '../../shared/contract/wallet-types.ts'
import { Button, CopyButton } from '../common/button.tsx'
import { Form, OneOf, Select, TextField } from '../common/fields.tsx'
import { focusOnShow, useAction, useFields, useSettled } from '../common/hooks.ts'
import { Code } from '../common/layout.tsx'
import { Notice } from '../common/notice.tsx'
import { client } from '../engine/platform.ts'
import { useCall } from '../engine/queries.ts'
import { Confirm, previewOf, type Previewed } from './confirm.tsx'
import { makeSeed, SeedBackup, SeedFields, type NewSeed, type Seed } from './seed.tsx'

const MOST_KEYS = 15

const OWN_KEYS = [
  { value: 'new', title: 'A new key', text: 'Get new seed words.' },
  { value: 'words', title: 'A key I have', text: 'Enter its seed words.' },
  { value: 'none', title: 'None', text: 'Only watch, and prepare payments.' }
] as const

const SCRIPTS = [
  { value: 'wsh', title: 'Native segwit' },
  { value: 'sh-wsh', title: 'Nested segwit' },
  { value: 'sh', title: 'Legacy' }
] as const

const numbers = (from: number, to: number): { value: number; title: string }[] =>
  Array.from({ length: to - from + 1 }, (_, index) => ({ value: from + index, title: String(from + index) }))

function CosignerField({
  number,
  script,
  value,
  onChange
}: {
  number: number
  script: MultisigScript
  value: string
  onChange(key: string): void
}): ReactNode {
  const key = useSettled(value.trim(), 400)
  const { data, error } = useCall('wallet.checkCosigner', { key, script }, { enabled: key !== '' })
  const hint = data && [`Fingerprint ${data.fingerprint}.`, ...data.warnings.map(({ message }) => message)].join(' ')
  return (
    <TextField
      label={`Signer ${number}’s public key`}
      mono
      required
      rows={2}
      maxLength={10_000}
      placeholder="[fingerprint/path]xpub…"
      value={value}
      onChange={onChange}
      hint={hint}
      problem={error?.message}
    />
  )
}

export function Multisig(): ReactNode {
  const [plan, setPlan] = useFields({ threshold: 2, keys: 3, own: 'new' as (typeof OWN_KEYS)[number]['value'] })
  const [script, setScript] = useState<MultisigScript>('wsh')
  const [step, setStep] = useState<'plan' | 'backup' | 'keys' | Previewed>('plan')
  const [typedSeed, typeSeed] = useFields({ words: '', seedPassphrase: '' })
  const [newSeed, setNewSeed] = useState<NewSeed>()
  const [ownKey, setOwnKey] = useState<string>()
  const [cosigners, setCosigners] = useFields<Record<number, string>>({})
  const { threshold, keys } = plan
  const own: Seed | undefined = { new: newSeed, words: typedSeed, none: undefined }[plan.own]
  const others = numbers(own ? 2 : 1, keys).map(({ value }) => value)

  async function exchangeKeys(): Promise<void> {
    setOwnKey(own && (await client.call('wallet.cosignerKey', { ...own, script })).key)
    setStep('keys')
  }
  const begin = useAction(async () => {
    if (plan.own !== 'new') return exchangeKeys()
    setNewSeed(newSeed ?? (await makeSeed(12, '')))
    setStep('backup')
  })
  const preview = useAction(async () =>
    setStep(
      await previewOf({
        kind: 'multisig',
        threshold,
        own,
        script,
        cosigners: others.map((number) => cosigners[number] ?? '')
      })
    )
  )

  if (step === 'backup')
    return <SeedBackup seed={newSeed!} submit="Continue" onBack={() => setStep('plan')} onChecked={exchangeKeys} />
  if (step === 'keys')
    return (
      <Form
        key={step}
        action={preview}
        submit="Continue"
        others={<Button onClick={() => setStep('plan')}>Back</Button>}
      >
        <h2 tabIndex={-1} ref={focusOnShow}>
          Exchange public keys
        </h2>
        {ownKey && (
          <div className="stack tight" role="group" aria-label="Your public key">
            <div className="row">
              <span className="grow">Give this key to the other signers. It cannot spend.</span>
              <CopyButton wide text={ownKey} label="Copy my key" />
            </div>
            <Code>{ownKey}</Code>
          </div>
        )}
        {others.map((number) => (
          <CosignerField
            key={number}
            number={number}
            script={script}
            value={cosigners[number] ?? ''}
            onChange={(key) => setCosigners({ [number]: key })}
          />
        ))}
        {plan.own === 'new' && (
          <p className="muted small">
            Still waiting for a key? You can leave, and come back later with “A key I have” and the same words.
          </p>
        )}
      </Form>
    )
  if (step !== 'plan')
    return (
      <Confirm {...step} suggestedName="Shared wallet" isNew={plan.own === 'new'} onBack={() => setStep('keys')}>
        <Notice tone="warn">
          Make sure that every signer sees this first address. Then save the descriptor from “Backup and lock”: seed
          words alone cannot restore a multisig wallet.
        </Notice>
      </Confirm>
    )
  return (
    <Form action={begin} submit="Continue">
      <div className="columns pair">
        <Select
          label="Signatures needed"
          value={threshold}
          options={numbers(1, keys)}
          onChange={(threshold) => setPlan({ threshold })}
        />
        <Select
          label="Keys in all"
          value={keys}
          options={numbers(2, MOST_KEYS)}
          onChange={(keys) => setPlan({ keys, threshold: Math.min(threshold, keys) })}
        />
      </div>
      <Notice tone={threshold === keys ? 'warn' : 'info'}>
        {threshold === keys
          ? 'Every key must sign. If even one is lost, so is the money.'
          : `Any ${threshold} of the ${keys} keys can spend, so ${keys - threshold} can be lost.`}
      </Notice>
      <OneOf label="Address type" value={script} options={SCRIPTS} onChange={setScript} />
      <OneOf
        label="Which key does this computer hold?"
        columns={3}
        value={plan.own}
        options={OWN_KEYS}
        onChange={(own) => setPlan({ own })}
      />
      {plan.own === 'words' && <SeedFields seed={typedSeed} onChange={typeSeed} />}
    </Form>
  )
}

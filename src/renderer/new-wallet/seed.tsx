import { useState, type ReactNode } from 'react'
import { Button } from '../common/button.tsx'
import { Form, TextField } from '../common/fields.tsx'
import { focusOnShow, useAction, useFields } from '../common/hooks.ts'
import { More } from '../common/layout.tsx'
import { Notice } from '../common/notice.tsx'
import { client } from '../engine/platform.ts'
import { WordBoxes } from './word-boxes.tsx'

export interface Seed {
  words: string
  seedPassphrase: string
}

export interface NewSeed extends Seed {
  fingerprint: string
}

const CHECKED_WORDS = 4

export async function makeSeed(count: 12 | 24, seedPassphrase: string): Promise<NewSeed> {
  const seed = { words: (await client.call('wallet.newWords', { count })).words.join(' '), seedPassphrase }
  const { fingerprint } = await client.call('wallet.preview', { source: { kind: 'words', ...seed } })
  return { ...seed, fingerprint: fingerprint! }
}

export function SeedPassphraseField({ value, onChange }: { value: string; onChange(value: string): void }): ReactNode {
  return (
    <More title="Seed passphrase (advanced)">
      <TextField
        label="Seed passphrase"
        type="password"
        maxLength={1000}
        value={value}
        onChange={onChange}
        hint="BIP39’s optional extra word. Each one gives a different wallet, and the words alone will not restore it."
      />
      {value !== value.trim() && (
        <Notice tone="warn">It starts or ends with a space, which counts as part of it.</Notice>
      )}
    </More>
  )
}

export function SeedFields({ seed, onChange }: { seed: Seed; onChange(changes: Partial<Seed>): void }): ReactNode {
  return (
    <>
      <WordBoxes initial={seed.words} onChange={(words) => onChange({ words })} />
      <SeedPassphraseField value={seed.seedPassphrase} onChange={(seedPassphrase) => onChange({ seedPassphrase })} />
    </>
  )
}

export function Words({ words }: { words: string[] }): ReactNode {
  return (
    <>
      <ol className="words" aria-label="Seed words" translate="no">
        {words.map((word, index) => (
          <li key={index}>{word}</li>
        ))}
      </ol>
      <Notice tone="warn">
        Whoever has these words has the money. Keep them on paper, never in a photo or online. Nobody honest ever asks
        for them.
      </Notice>
    </>
  )
}

/** One position from each quarter of the list. */
function positionsToCheck(count: number): number[] {
  const span = count / CHECKED_WORDS
  return Array.from({ length: CHECKED_WORDS }, (_, part) => part * span + Math.floor(Math.random() * span))
}

function BackupCheck({ seed, submit, onBack, onChecked }: SeedBackupProps): ReactNode {
  const words = seed.words.split(' ')
  const [positions] = useState(() => positionsToCheck(words.length))
  const [typed, type] = useFields<Record<number, string>>({})
  const [seedPassphrase, setSeedPassphrase] = useState('')
  const check = useAction(async () => {
    const wrong = positions.find((position) => typed[position]?.trim().toLowerCase() !== words[position])
    if (wrong !== undefined) throw new Error(`Word ${wrong + 1} is not right. Go back and compare your copy.`)
    if (seedPassphrase.normalize('NFKD') !== seed.seedPassphrase.normalize('NFKD'))
      throw new Error('This is not the seed passphrase that you chose.')
    await onChecked()
  })
  return (
    <Form action={check} submit={submit} others={<Button onClick={onBack}>Show the words again</Button>}>
      <h2>Check your copy</h2>
      <p className="muted">Type these words from your paper, to be sure that it can restore the wallet.</p>
      <div className="columns" style={{ ['--least' as string]: '110px' }}>
        {positions.map((position, index) => (
          <TextField
            key={position}
            label={`Word ${position + 1}`}
            required
            autoFocus={index === 0}
            value={typed[position] ?? ''}
            onChange={(word) => type({ [position]: word })}
          />
        ))}
      </div>
      {seed.seedPassphrase && (
        <TextField
          label="Seed passphrase"
          type="password"
          required
          value={seedPassphrase}
          onChange={setSeedPassphrase}
        />
      )}
    </Form>
  )
}

interface SeedBackupProps {
  seed: NewSeed
  submit: string
  onBack(): void
  onChecked(): Promise<void>
}

/** Shows new words, and goes on only once the user has typed some of them back. */
export function SeedBackup(props: SeedBackupProps): ReactNode {
  const { seed, onBack } = props
  const [checking, setChecking] = useState(false)
  const next = useAction(() => setChecking(true))
  if (checking) return <BackupCheck {...props} onBack={() => setChecking(false)} />
  return (
    <Form action={next} submit="I have written them down" others={<Button onClick={onBack}>Back</Button>}>
      <h2 tabIndex={-1} ref={focusOnShow}>
        Write these words down, in order
      </h2>
      <Words words={seed.words.split(' ')} />
      <p className="muted small">
        Note the fingerprint <span className="mono">{seed.fingerprint}</span> too: a restore that shows the same one has
        found the same wallet.
      </p>
    </Form>
  )
}

import { useState, type ReactNode } from 'react'
import { Form, OneOf } from '../common/fields.tsx'
import { useAction, useFields } from '../common/hooks.ts'
import { client } from '../engine/platform.ts'
import { openNewWallet, useNaming } from './naming.tsx'
import { makeSeed, SeedBackup, SeedPassphraseField, type NewSeed } from './seed.tsx'

const LENGTHS = [
  { value: 12, title: '12 words' },
  { value: 24, title: '24 words' }
] as const

export function Create(): ReactNode {
  const naming = useNaming('My wallet')
  const [{ count, seedPassphrase }, set] = useFields({ count: 12 as 12 | 24, seedPassphrase: '' })
  const [seed, setSeed] = useState<NewSeed>()
  const [showsSeed, showSeed] = useState(false)
  const next = useAction(async () => {
    naming.read()
    // Going back to change the name must not change words that are already on paper.
    if (seed?.words.split(' ').length !== count || seed.seedPassphrase !== seedPassphrase)
      setSeed(await makeSeed(count, seedPassphrase))
    showSeed(true)
  })

  if (seed && showsSeed) {
    const create = async (): Promise<void> =>
      openNewWallet(await client.call('wallet.create', { ...seed, ...naming.read() }))
    return <SeedBackup seed={seed} submit="Create the wallet" onBack={() => showSeed(false)} onChecked={create} />
  }
  return (
    <Form action={next} submit="Show my words">
      {naming.nameField}
      {naming.passphraseFields}
      <OneOf label="Length of the seed" value={count} options={LENGTHS} onChange={(count) => set({ count })} />
      <SeedPassphraseField value={seedPassphrase} onChange={(seedPassphrase) => set({ seedPassphrase })} />
    </Form>
  )
}

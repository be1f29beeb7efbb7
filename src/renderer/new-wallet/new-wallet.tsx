import { ArchiveRestore, ChevronRight, KeyRound, Sparkles, Undo2, Users } from 'lucide-react'
import type { ReactNode } from 'react'
import { LinkButton } from '../common/button.tsx'
import { Card, Page } from '../common/layout.tsx'
import { href } from '../common/route.ts'
import { Loaded } from '../common/states.tsx'
import { useWallets } from '../wallet/current.tsx'
import { Create } from './create.tsx'
import { ImportAnything } from './import.tsx'
import { Multisig } from './multisig.tsx'
import { RestoreBackup, RestoreWords } from './restore.tsx'

const WAYS = [
  {
    name: 'create',
    title: 'Create a new wallet',
    text: 'Get new seed words to write down.',
    icon: Sparkles,
    Steps: Create
  },
  {
    name: 'restore',
    title: 'Restore from seed words',
    text: 'BIP39 words in any language, or an Electrum seed.',
    icon: Undo2,
    Steps: RestoreWords
  },
  {
    name: 'import',
    title: 'Import anything',
    text: 'Paste or drop another wallet’s file, keys, descriptors or addresses.',
    icon: KeyRound,
    Steps: ImportAnything
  },
  {
    name: 'multisig',
    title: 'Set up a multisig wallet',
    text: 'Several keys, of which some must sign each payment.',
    icon: Users,
    Steps: Multisig
  },
  {
    name: 'backup',
    title: 'Restore a backup file',
    text: 'One that Bowline made, with its labels and history.',
    icon: ArchiveRestore,
    Steps: RestoreBackup
  }
]

export function NewWallet({ way }: { way?: string }): ReactNode {
  const { list, current } = useWallets()
  const chosen = WAYS.find(({ name }) => name === way)
  if (chosen)
    return (
      <Page title={chosen.title} narrow actions={<LinkButton href={href('new-wallet')}>Cancel</LinkButton>}>
        <Card>
          <Loaded query={list}>{() => <chosen.Steps />}</Loaded>
        </Card>
      </Page>
    )
  return (
    <Page
      title="Add a wallet"
      narrow
      lead="Its keys stay on this computer."
      actions={<LinkButton href={href('overview')}>{current ? 'Cancel' : 'Skip for now'}</LinkButton>}
    >
      <div className="choices">
        {WAYS.map(({ name, title, text, icon: Icon }) => (
          <a key={name} className="choice way" href={href('new-wallet', name)}>
            <Icon />
            <span>
              <b>{title}</b>
              <small>{text}</small>
            </span>
            <ChevronRight />
          </a>
        ))}
      </div>
    </Page>
  )
}

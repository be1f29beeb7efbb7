import { useState, type ReactNode } from 'react'
import type { WalletInfo } from '../../shared/contract/wallet-types.ts'
import { TextField } from '../common/fields.tsx'
import { go } from '../common/route.ts'
import { toast } from '../common/toast.tsx'
import { callQuery, queries } from '../engine/queries.ts'
import { chosenWallet, useWallets } from '../wallet/current.tsx'
import { useNewPassphrase } from '../wallet/new-passphrase.tsx'

interface Naming {
  nameField: ReactNode
  passphraseFields: ReactNode
  /** Throws if the name is taken or the passphrases differ. */
  read(): { name: string; passphrase: string }
}

export function useNaming(suggestion: string): Naming {
  const { wallets, list } = useWallets()
  const isTaken = (name: string): boolean => wallets.some((wallet) => wallet.name.toLowerCase() === name.toLowerCase())
  const [name, setName] = useState(() => {
    let free = suggestion
    for (let number = 2; isTaken(free); number++) free = `${suggestion} ${number}`
    return free
  })
  const passphrase = useNewPassphrase({ label: 'Passphrase', required: list.data?.passphraseRequired ?? true })
  return {
    nameField: <TextField label="Wallet name" required maxLength={300} value={name} onChange={setName} />,
    passphraseFields: passphrase.fields,
    read() {
      if (isTaken(name.trim())) throw new Error(`There is already a wallet named “${name.trim()}”.`)
      return { name: name.trim(), passphrase: passphrase.read() }
    }
  }
}

export async function openNewWallet({ name }: WalletInfo): Promise<void> {
  await queries.fetchQuery({ ...callQuery('wallet.list', {}), staleTime: 0 })
  chosenWallet.set(name)
  toast(`“${name}” is ready`)
  go('overview')
}

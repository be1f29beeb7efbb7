import { useState, type ReactNode } from 'react'
import type { WalletInfo } from '../../shared/contract/wallet-types.ts'
import { CodedError } from '../../shared/errors.ts'
import { Dialog } from '../common/dialog.tsx'
import { Form, TextField } from '../common/fields.tsx'
import { useAction } from '../common/hooks.ts'
import { Store, useStore } from '../common/store.ts'
import { toastFailure } from '../common/toast.tsx'
import { client } from '../engine/platform.ts'

interface Question {
  wallet: string
  answer(unlocked: boolean): void
}

const asked = new Store<Question | undefined>(undefined)

function askToUnlock(wallet: string): Promise<boolean> {
  asked.get()?.answer(false)
  return new Promise<boolean>((answer) => asked.set({ wallet, answer }))
}

export function hasCode(error: unknown, code: string): boolean {
  return error instanceof CodedError && error.code === code
}

/** Runs `work`, and if the wallet turns out to be locked, asks for the passphrase and runs it again. */
export async function whenUnlocked<T>(wallet: string, work: () => Promise<T>): Promise<T> {
  try {
    return await work()
  } catch (error) {
    if (!hasCode(error, 'locked')) throw error
    if (await askToUnlock(wallet)) return work()
    throw new CodedError('locked', 'The wallet is still locked, so nothing was signed.')
  }
}

export function toggleLock({ name, locked }: WalletInfo): void {
  if (locked) void askToUnlock(name)
  else client.call('wallet.lock', { wallet: name }).catch(toastFailure)
}

function Unlock({ wallet, answer }: Question): ReactNode {
  const [passphrase, setPassphrase] = useState('')
  function finish(unlocked: boolean): void {
    asked.set(undefined)
    answer(unlocked)
  }
  const unlock = useAction(() => client.call('wallet.unlock', { wallet, passphrase }).then(() => finish(true)))
  return (
    <Dialog title={`Unlock “${wallet}”`} onClose={() => finish(false)}>
      <Form action={unlock} submit="Unlock">
        <TextField label="Passphrase" type="password" autoFocus required value={passphrase} onChange={setPassphrase} />
      </Form>
    </Dialog>
  )
}

export function UnlockDialog(): ReactNode {
  const question = useStore(asked)
  return question && <Unlock {...question} />
}

import { Eye, EyeOff, Lock, LockOpen, Pickaxe, Plus, Search } from 'lucide-react'
import { useState, type ReactNode } from 'react'
import { Button, IconButton } from '../common/button.tsx'
import { Select } from '../common/fields.tsx'
import { formatCount } from '../common/format.ts'
import { useAction } from '../common/hooks.ts'
import { Problem } from '../common/notice.tsx'
import { go } from '../common/route.ts'
import { toast, toastFailure } from '../common/toast.tsx'
import { useNode, useSettings } from '../engine/context.ts'
import { client } from '../engine/platform.ts'
import { changeSettings } from '../settings/preferences.tsx'
import { chosenWallet, useWallets } from '../wallet/current.tsx'
import { toggleLock } from '../wallet/unlock.tsx'

export const SEARCH_ID = 'search'

function WalletSwitch(): ReactNode {
  const { wallets, current } = useWallets()
  if (!current) return null
  const options = wallets.map(({ name }) => ({ value: name, title: name || 'Default wallet' }))
  return (
    <div className="row wallet-switch">
      <Select label="Current wallet" hideLabel value={current.name} options={options} onChange={chosenWallet.set} />
      <IconButton icon={Plus} label="Add a wallet" onClick={() => go('new-wallet')} />
      {current.encrypted && !current.watchOnly && (
        <IconButton
          icon={current.locked ? Lock : LockOpen}
          label={current.locked ? 'Unlock the wallet' : 'Lock the wallet'}
          onClick={() => toggleLock(current)}
        />
      )}
    </div>
  )
}

/** The wallet remembers its own transactions even where the node has no index or no blocks. */
async function routeTo(text: string, wallet: string | undefined): Promise<(string | undefined)[]> {
  try {
    const found = await client.call('chain.search', { text })
    return found.kind === 'block' ? ['block', found.hash] : ['tx', found.txid, found.blockHash]
  } catch (error) {
    const txid = text.trim().toLowerCase()
    const own =
      wallet !== undefined && (await client.call('wallet.transaction', { wallet, txid }).catch(() => undefined))
    if (own) return ['history', txid]
    throw error
  }
}

function ChainSearch(): ReactNode {
  const [text, setText] = useState('')
  const [showsProblem, showProblem] = useState(false)
  const wallet = useWallets().current?.name
  const search = useAction(async () => {
    showProblem(true)
    go(...(await routeTo(text, wallet)))
    setText('')
  })
  return (
    <form
      className="search"
      role="search"
      onSubmit={(event) => {
        event.preventDefault()
        search.run()
      }}
    >
      <Search />
      <input
        id={SEARCH_ID}
        className="input"
        aria-label="Search the chain"
        placeholder="Block height, hash or transaction id"
        value={text}
        maxLength={1000}
        spellCheck={false}
        autoComplete="off"
        onBlur={() => showProblem(false)}
        onChange={(event) => {
          showProblem(false)
          setText(event.target.value)
        }}
      />
      {showsProblem && <Problem error={search.error} />}
    </form>
  )
}

function PracticeMiner(): ReactNode {
  const mine = useAction(() =>
    client
      .call('practice.mine', { blocks: 1 })
      .then(({ height }) => toast(`Mined block ${formatCount(height)}`), toastFailure)
  )
  return (
    <Button icon={Pickaxe} busy={mine.busy} onClick={() => mine.run()} title="Confirms every pending payment">
      Mine a block
    </Button>
  )
}

export function Topbar(): ReactNode {
  const { hideAmounts } = useSettings()
  const { network } = useNode()
  return (
    <header className="topbar">
      <WalletSwitch />
      <ChainSearch />
      {network === 'practice' && <PracticeMiner />}
      <IconButton
        icon={hideAmounts ? EyeOff : Eye}
        label="Hide amounts"
        aria-pressed={hideAmounts}
        onClick={() => changeSettings({ hideAmounts: !hideAmounts })}
      />
    </header>
  )
}

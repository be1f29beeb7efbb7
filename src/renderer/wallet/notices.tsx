import type { ReactNode } from 'react'
import type { ScanState, WalletInfo, Warning } from '../../shared/contract/wallet-types.ts'
import { Button, LinkButton } from '../common/button.tsx'
import { formatPercent, plural } from '../common/format.ts'
import { Notice } from '../common/notice.tsx'
import { href } from '../common/route.ts'
import { toastFailure } from '../common/toast.tsx'
import { client } from '../engine/platform.ts'
import { useCall } from '../engine/queries.ts'
import { isSyncing } from '../overview/sync-card.tsx'

const PHASES: Record<ScanState['phase'], string> = {
  addresses: 'Working out your addresses',
  coins: 'Looking for your coins',
  blocks: 'Reading your history'
}

const LIGHT_NEEDS = {
  filters:
    'No connected peer serves block filters, so payments cannot be found yet. A node of your own needs --blockfilterindex and --peerblockfilters.',
  bloom: 'Bloom filters go only to a node that you name under “Connect only to”, and it needs --peerbloomfilters.',
  blocks: 'No connected peer has the older blocks that this wallet needs.'
}

function Scan({ wallet, scan: { phase, progress, paused } }: { wallet: string; scan: ScanState }): ReactNode {
  const toggle = (): void =>
    void client.call(paused ? 'wallet.resumeScan' : 'wallet.cancelScan', { wallet }).catch(toastFailure)
  return (
    <Notice tone={paused ? 'warn' : 'info'} action={<Button onClick={toggle}>{paused ? 'Resume' : 'Stop'}</Button>}>
      <div className="stack tight">
        {paused ? 'The search is stopped' : PHASES[phase]}, at {formatPercent(progress)}. The balance may be incomplete.
        <progress aria-label="Search progress" value={progress} />
      </div>
    </Notice>
  )
}

/** Every reason why what the wallet shows may not be the whole story. */
export function WalletNotices({ wallet }: { wallet: WalletInfo }): ReactNode {
  const status = useCall('chain.status', {}).data
  const lookFurther = (): void => void client.call('wallet.lookFurther', { wallet: wallet.name }).catch(toastFailure)
  const actions: Record<string, ReactNode> = {
    'history-incomplete': wallet.canLookFurther && !wallet.scan && <Button onClick={lookFurther}>Look further</Button>,
    'nothing-found': <LinkButton href={href('new-wallet')}>Restore again</LinkButton>
  }
  return (
    <>
      {wallet.problem && <Notice tone="bad">{wallet.problem}</Notice>}
      {status?.waitingFor && <Notice tone="warn">{LIGHT_NEEDS[status.waitingFor]}</Notice>}
      {wallet.scan && <Scan wallet={wallet.name} scan={wallet.scan} />}
      {!wallet.scan && status && isSyncing(status) && (
        <Notice tone="warn">The node is still syncing, so the balance may be incomplete.</Notice>
      )}
      {wallet.unsentCount > 0 && (
        <Notice tone="warn">
          Not sent yet: {plural(wallet.unsentCount, 'payment')} that no peer has fetched. Keep Bowline running.
        </Notice>
      )}
      {wallet.notices.map(({ code, message }) => (
        <Notice key={code} action={actions[code]}>
          {message}
        </Notice>
      ))}
    </>
  )
}

/** These need no tick: asking for one each time would teach people to give it unread. */
const MILD_WARNINGS = ['may-lose-race', 'unconfirmed-input', 'lifts-ancestors']

export const needsTick = (warnings: Warning[]): boolean => warnings.some(({ code }) => !MILD_WARNINGS.includes(code))

export function Warnings({ of }: { of: Warning[] }): ReactNode {
  return of.map(({ message }, index) => (
    <Notice key={index} tone="warn">
      {message}
    </Notice>
  ))
}

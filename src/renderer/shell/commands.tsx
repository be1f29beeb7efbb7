// What reaches the window from outside its screens: menus, shortcuts, links and news.
import { useEffect, useEffectEvent } from 'react'
import type { MenuCommand } from '../../shared/contract/desktop.ts'
import { Amount } from '../common/amount.tsx'
import { formatCount } from '../common/format.ts'
import { go } from '../common/route.ts'
import { toast, toastFailure } from '../common/toast.tsx'
import { useSettings } from '../engine/context.ts'
import { client, platform } from '../engine/platform.ts'
import { startPayment } from '../send/start-payment.ts'
import { changeSettings } from '../settings/preferences.tsx'
import { useWallets } from '../wallet/current.tsx'
import { TASK_NAMES } from './node-alerts.tsx'
import { SEARCH_ID } from './topbar.tsx'

const focusSearch = (): void => document.getElementById(SEARCH_ID)?.focus()

function onKey(event: KeyboardEvent): void {
  if (event.key !== '/' || (event.target as Element).closest('input, textarea, select, dialog')) return
  event.preventDefault()
  focusSearch()
}

export function useCommands(): void {
  const { hideAmounts } = useSettings()
  const { wallets } = useWallets()

  const onCommand = useEffectEvent((command: MenuCommand) => {
    switch (command) {
      case 'search':
        return focusSearch()
      case 'toggle-amounts':
        return changeSettings({ hideAmounts: !hideAmounts })
      case 'lock-wallets':
        for (const { name } of wallets.filter(({ encrypted }) => encrypted))
          client.call('wallet.lock', { wallet: name }).catch(toastFailure)
        return
      case 'wallet':
        return go('history')
      case 'log':
      case 'console':
        return go('settings', command)
      default:
        return go(command)
    }
  })

  useEffect(() => {
    addEventListener('keydown', onKey)
    const stops = [
      () => removeEventListener('keydown', onKey),
      client.on('desktop.command', (command) => onCommand(command)),
      platform.onLink((link) => startPayment({ link })),
      client.on('app.task', ({ kind, status, height }) => {
        if (status === 'done') toast(`${TASK_NAMES[kind]} finished at block ${formatCount(height)}`)
      }),
      client.on('wallet.received', ({ wallet, amount, confirmed }) =>
        toast(
          <>
            {confirmed ? 'Received' : 'Incoming:'} <Amount value={amount} /> for {wallet}
          </>
        )
      )
    ]
    return () => stops.forEach((stop) => stop())
  }, [])
}

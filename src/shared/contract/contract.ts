// The whole contract. Types, run-time checks and both ends of each transport derive from it.
import type { z } from 'zod'
import { appCalls, appEvents } from './app.ts'
import { chainCalls, chainEvents } from './chain.ts'
import { desktopCalls, desktopEvents } from './desktop.ts'
import { mempoolCalls, mempoolEvents } from './mempool.ts'
import { peersCalls, peersEvents } from './peers.ts'
import { walletCalls, walletEvents } from './wallet.ts'

export const calls = {
  ...appCalls,
  ...chainCalls,
  ...mempoolCalls,
  ...peersCalls,
  ...walletCalls,
  ...desktopCalls
}

export const events = {
  ...appEvents,
  ...chainEvents,
  ...mempoolEvents,
  ...peersEvents,
  ...walletEvents,
  ...desktopEvents
}

export type CallName = keyof typeof calls
export type Params<Name extends CallName> = z.input<(typeof calls)[Name]['params']>
export type Result<Name extends CallName> = z.output<(typeof calls)[Name]['result']>

export type EventName = keyof typeof events
export type Payload<Name extends EventName> = z.output<(typeof events)[Name]>

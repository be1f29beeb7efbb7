// What only the desktop shell answers. The renderer uses these through shared/platform.ts, which also covers browsers.
import { z } from 'zod'
import type { Calls, Events } from './define.ts'

const Title = z.string().max(200)

export const MenuCommand = z.enum([
  'overview',
  'wallet',
  'send',
  'receive',
  'chain',
  'mempool',
  'peers',
  'settings',
  'log',
  'console',
  'search',
  'new-wallet',
  'lock-wallets',
  'toggle-amounts'
])
export type MenuCommand = z.infer<typeof MenuCommand>

export const desktopCalls = {
  'desktop.openFile': {
    params: z.object({ title: Title }),
    result: z.object({ name: z.string(), base64: z.string() }).nullable()
  },
  'desktop.saveFile': { params: z.object({ name: Title, base64: z.string() }), result: z.boolean() },
  'desktop.choosePath': {
    params: z.object({ title: Title, kind: z.enum(['file', 'folder']) }),
    result: z.string().nullable()
  },
  'desktop.copy': { params: z.object({ text: z.string() }), result: z.null() },
  /** The `bitcoin:` link that waits for the window, once. */
  'desktop.takeLink': { params: z.object({}), result: z.string().nullable() }
} satisfies Calls

export const desktopEvents = {
  'desktop.link': z.null(),
  'desktop.command': MenuCommand
} satisfies Events

import type { ReactNode } from 'react'
import { TabbedPage } from '../common/layout.tsx'
import { Console } from './console.tsx'
import { LogView } from './log.tsx'
import { NodeSettings } from './node-settings.tsx'
import { Preferences } from './preferences.tsx'
import { Storage } from './storage.tsx'

export function SettingsScreen({ tab }: { tab?: string }): ReactNode {
  return (
    <TabbedPage
      title="Settings"
      screen="settings"
      current={tab}
      tabs={{
        general: { title: 'General', content: <Preferences /> },
        node: { title: 'Node', content: <NodeSettings /> },
        storage: { title: 'Storage', content: <Storage /> },
        log: { title: 'Log', content: <LogView />, fills: true },
        console: { title: 'Console', content: <Console />, fills: true }
      }}
      narrow
    />
  )
}

import type { ReactNode } from 'react'
import type { Result } from '../../shared/contract/contract.ts'
import type { Settings } from '../../shared/contract/settings.ts'
import { Copyable } from '../common/button.tsx'
import { Check, OneOf } from '../common/fields.tsx'
import { Card, Facts } from '../common/layout.tsx'
import { MODE_NAMES } from '../common/node-wording.ts'
import { Notice } from '../common/notice.tsx'
import { toastFailure } from '../common/toast.tsx'
import { useNode, useSettings } from '../engine/context.ts'
import { client, platform } from '../engine/platform.ts'
import { queries, refresh, useCall } from '../engine/queries.ts'

const THEMES = [
  { value: 'system', title: 'Like the system' },
  { value: 'light', title: 'Light' },
  { value: 'dark', title: 'Dark' }
] as const

const UNITS = [
  { value: 'btc', title: 'Bitcoin (BTC)' },
  { value: 'sat', title: 'Satoshis (sat)' }
] as const

/** For how the window looks. The change shows at once, and is undone if it cannot be saved. */
export function changeSettings(changes: Partial<Settings>): void {
  queries.setQueryData<Result<'app.settings'>>(
    ['app.settings', {}],
    (known) => known && { ...known, settings: { ...known.settings, ...changes } }
  )
  client.call('app.changeSettings', changes).catch((error) => {
    toastFailure(error)
    refresh('app.settings')
  })
}

export function Preferences(): ReactNode {
  const settings = useSettings()
  const node = useNode()
  const about = useCall('app.about', {}).data
  const isDesktop = platform.choosePath !== undefined
  return (
    <>
      <Card title="Display">
        <div className="columns">
          <OneOf
            label="Theme"
            value={settings.theme}
            options={THEMES}
            onChange={(theme) => changeSettings({ theme })}
          />
          <OneOf label="Unit" value={settings.unit} options={UNITS} onChange={(unit) => changeSettings({ unit })} />
        </div>
        <Check
          label="Hide amounts"
          hint="For when others can see your screen. A payment’s review still shows them."
          checked={settings.hideAmounts}
          onChange={(hideAmounts) => changeSettings({ hideAmounts })}
        />
        {isDesktop && (
          <>
            <Check
              label="Notify me of payments"
              checked={settings.notifications}
              onChange={(notifications) => changeSettings({ notifications })}
            />
            <Check
              label="Keep running in the tray when the window is closed"
              checked={settings.closeToTray}
              onChange={(closeToTray) => changeSettings({ closeToTray })}
            />
          </>
        )}
      </Card>
      <Card title="About">
        <Facts
          of={{
            Version: about?.version,
            Running: `${node.title}, ${MODE_NAMES[node.mode].toLowerCase()}`,
            'Data folder': <Copyable text={node.folder} what="the data folder" />,
            'Settings file': about && <span className="mono">{about.settingsFile}</span>,
            'Signature checks': node.signatureBackend,
            'JSON-RPC': node.rpcUrl && <Copyable text={node.rpcUrl} what="the RPC address" />,
            'Chain API': node.chainApiUrl && <Copyable text={node.chainApiUrl} what="the API address" />
          }}
        />
        {node.signatureAdvice && node.mode !== 'light' && <Notice>{node.signatureAdvice}</Notice>}
        <p className="muted small">Bowline is free software under the MIT licence. It has not been audited.</p>
      </Card>
    </>
  )
}

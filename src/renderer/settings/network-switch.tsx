import { use, type ReactNode } from 'react'
import type { Settings } from '../../shared/contract/settings.ts'
import { Check } from '../common/fields.tsx'
import { Card } from '../common/layout.tsx'
import { NodeContext } from '../engine/context.ts'
import { useCall } from '../engine/queries.ts'
import { changeSettings } from './preferences.tsx'

/** Outside the node's form, since it takes effect at once and needs no restart. */
export function NetworkSwitch({ saved, fixed }: { saved: Settings; fixed: string[] }): ReactNode {
  const isRunning = use(NodeContext) !== undefined
  const status = useCall('chain.status', {}, { enabled: isRunning }).data
  // RPC can switch it too, which is not saved.
  const isActive =
    isRunning && status ? status.warnings.every(({ code }) => code !== 'network-off') : saved.networkActive
  if (saved.network === 'practice') return null
  return (
    <Card title="Network use">
      <Check
        label="Use the network"
        hint="Switch it off on a metered line. Nothing is then sent or received, and payments wait until it is on again."
        checked={isActive}
        disabled={fixed.includes('networkActive')}
        onChange={(networkActive) => changeSettings({ networkActive })}
      />
    </Card>
  )
}

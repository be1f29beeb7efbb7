import type { ReactNode } from 'react'
import { Check } from '../common/fields.tsx'
import { Card } from '../common/layout.tsx'
import { useNode, useSettings } from '../engine/context.ts'
import { useCall } from '../engine/queries.ts'
import { changeSettings } from './preferences.tsx'

/** Outside the node's form, since it takes effect at once and needs no restart. */
export function NetworkSwitch({ isFixed }: { isFixed: boolean }): ReactNode {
  const saved = useSettings().networkActive
  // RPC can switch it too, which is not saved.
  const isActive = useCall('chain.status', {}).data?.warnings.every(({ code }) => code !== 'network-off') ?? saved
  if (useNode().network === 'practice') return null
  return (
    <Card title="Network use">
      <Check
        label="Use the network"
        hint="Switch it off on a metered line. Nothing is then sent or received, and payments wait until it is on again."
        checked={isActive}
        disabled={isFixed}
        onChange={(networkActive) => changeSettings({ networkActive })}
      />
    </Card>
  )
}

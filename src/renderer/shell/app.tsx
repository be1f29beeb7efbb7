import './shell.css'
import { useEffect, type ReactNode } from 'react'
import type { AppState } from '../../shared/contract/app.ts'
import { Boundary, Loaded, Loading } from '../common/states.tsx'
import { Toasts } from '../common/toast.tsx'
import { NodeContext, SettingsContext } from '../engine/context.ts'
import { useCall } from '../engine/queries.ts'
import { FirstStart } from '../first-start/first-start.tsx'
import { EngineFailure } from './engine-failure.tsx'
import { Shell } from './shell.tsx'

function Phase({ state }: { state: AppState }): ReactNode {
  switch (state.phase) {
    case 'first-start':
      return <FirstStart />
    case 'starting':
      return <Loading text="Starting your node…" />
    case 'stopping':
      return <Loading text="Saving everything to disk…" />
    case 'failed':
      return <EngineFailure error={state.error} />
    case 'running':
      return (
        <NodeContext value={state}>
          <Shell key={state.run} />
        </NodeContext>
      )
  }
}

export function App(): ReactNode {
  const state = useCall('app.state', {})
  const saved = useCall('app.settings', {})
  const settings = saved.data?.settings
  useEffect(() => void (document.documentElement.dataset.theme = settings?.theme ?? 'system'), [settings?.theme])
  return (
    <SettingsContext value={settings}>
      <Boundary>
        {state.data?.phase === 'failed' || (state.data && settings) ? (
          <Phase state={state.data} />
        ) : (
          <Loaded query={saved}>{() => <Loaded query={state}>{() => null}</Loaded>}</Loaded>
        )}
      </Boundary>
      <Toasts />
    </SettingsContext>
  )
}

import { createContext, use } from 'react'
import type { AppState } from '../../shared/contract/app.ts'
import type { Settings } from '../../shared/contract/settings.ts'

export type RunningNode = Extract<AppState, { phase: 'running' }>

export const NodeContext = createContext<RunningNode | undefined>(undefined)
export const SettingsContext = createContext<Settings | undefined>(undefined)

export const useNode = (): RunningNode => use(NodeContext)!
export const useSettings = (): Settings => use(SettingsContext)!

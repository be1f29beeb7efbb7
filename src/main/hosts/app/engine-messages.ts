// What passes between a host and the engine's thread.
import type { Failure, Notice, Request } from '../../../shared/contract/wire.ts'
import type { LogEntry } from '../../engine/file-log.ts'
import type { Launch } from './launch.ts'

export interface EngineData {
  launch: Launch
  /** Why the thread before this one ended. */
  crash?: Failure
}

export type ToEngine = { type: 'request'; ticket: number; request: Request } | { type: 'wake' } | { type: 'close' }

export type FromEngine =
  | { type: 'ready' }
  | { type: 'reply'; ticket: number; text: string }
  | { type: 'notice'; notice: Notice }
  | { type: 'log'; line: LogEntry }
  | { type: 'quit' }
  | { type: 'closed'; error?: Failure }

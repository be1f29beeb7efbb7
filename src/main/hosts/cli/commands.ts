import type { Command } from './command.ts'

/** The command that runs when none is named. */
export const DEFAULT_COMMAND = 'app'

/** Each command's loader, by name. Loading only the one that runs keeps the start quick. */
export const COMMANDS: ReadonlyMap<string, () => Promise<Command>> = new Map(
  Object.entries(import.meta.glob<Command>('./commands/*.ts')).map(([path, load]) => [
    path.slice('./commands/'.length, -'.ts'.length),
    load
  ])
)

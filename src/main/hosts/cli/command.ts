import type { OptionTable } from '../../engine/arguments.ts'

export interface Usage {
  /** What follows the command's name, such as `[OPTIONS] FILE…`. */
  synopsis: string
  summary: string
  /** The command's own options. Those of the node are listed once, for all commands. */
  options?: OptionTable
}

/** What each file in `commands/` exports. A thrown error's message is printed, and the exit code is 1. */
export interface Command {
  usage: Usage
  /** Gives the exit code. */
  run(args: string[]): Promise<number>
}

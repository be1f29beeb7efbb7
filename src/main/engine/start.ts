import type { LogEntry } from './file-log.ts'
import type { BitcoinNode } from './node.ts'
import { openChain } from './open-chain.ts'
import type { NodeOptions } from './options.ts'
import { Teardown } from './teardown.ts'

export function startBitcoinNode(options: NodeOptions, onLog?: (line: LogEntry) => void): Promise<BitcoinNode> {
  const startedAt = Date.now()
  return Teardown.guard(async (teardown) => {
    const base = await openChain(options, teardown, onLog)
    return { ...base, startedAt, stop: teardown.run } as BitcoinNode
  })
}

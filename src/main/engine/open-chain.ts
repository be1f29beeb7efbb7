import { version } from '../../../package.json'
import { Chain } from '../chain/chain.ts'
import { Clock } from '../primitives/clock.ts'
import { CheckPool } from '../script/pool.ts'
import { refuseCoreFolder } from '../store/format.ts'
import { chooseNetwork } from './choose-network.ts'
import { FileLog, type LogEntry } from './file-log.ts'
import type { BitcoinNode } from './node.ts'
import type { NodeOptions } from './options.ts'
import type { Teardown } from './teardown.ts'

export const START_LOCK = 'start'

export type OpenChain = Pick<BitcoinNode, 'options' | 'network' | 'directory' | 'clock' | 'log' | 'pool' | 'chain'>

/** Locks the chain's folder and opens the chain, with no network and no wallets. */
export async function openChain(
  options: NodeOptions,
  teardown: Teardown,
  onLog?: (line: LogEntry) => void
): Promise<OpenChain> {
  const { network, directory } = await chooseNetwork(options)
  refuseCoreFolder(options.datadir)
  // Programs that only pin the date expect relay to go on. Bitcoin Core's tests, which give --peertimeout, do not.
  const clock = new Clock({ stopsTimers: !!options.peertimeout })
  if (options.mocktime) clock.setMockTime(options.mocktime)
  const log = teardown.keep(new FileLog({ debug: options.debug, onLine: onLog }))
  teardown.add(() => log.info('Stopped'))
  const pool = teardown.keep(new CheckPool({ threads: options.par }))
  log.info(`Bowline ${version}, checking signatures with ${pool.backend} on ${options.par} threads`)
  if (pool.backendAdvice && !options.spv) log.info(pool.backendAdvice)
  const chain = teardown.keep(
    await Chain.open({
      network,
      directory,
      pool,
      clock,
      log,
      headersOnly: options.spv,
      dbcacheMiB: options.dbcache,
      assumeValid: options.assumevalid === '0' ? null : options.assumevalid,
      pruneMiB: options.prune || undefined,
      reindex: options.reindex
    })
  )
  // Nothing is pruned until the indexes and wallets have said what they need.
  chain.keepBlocksFrom(START_LOCK, 0)
  log.writeInto(directory)
  log.info(`Opened ${network.title} at height ${chain.tip.height}, in ${directory}`)
  return { options, network, directory, clock, log, pool, chain }
}

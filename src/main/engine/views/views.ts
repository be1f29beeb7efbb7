// What the chain, mempool and peer screens see of the node.
import type { chainCalls, chainEvents } from '../../../shared/contract/chain.ts'
import type { Emit, Handlers } from '../../../shared/contract/define.ts'
import type { mempoolCalls, mempoolEvents } from '../../../shared/contract/mempool.ts'
import type { peersCalls, peersEvents } from '../../../shared/contract/peers.ts'
import type { BitcoinNode } from '../node.ts'
import { BlockViews } from './blocks.ts'
import { chainStatus, chainTips, checkAgain, deployments } from './chain.ts'
import { mempoolSummary } from './mempool.ts'
import { peerHandlers, TrafficLog } from './peers.ts'
import { search } from './search.ts'
import { Throttle } from './throttle.ts'
import { transactionDetail } from './transaction.ts'

const STATUS_INTERVAL_MS = 400
const MEMPOOL_INTERVAL_MS = 1000
const PEERS_INTERVAL_MS = 500
const TICK_MS = 2000

interface Views {
  handlers: Handlers<typeof chainCalls & typeof mempoolCalls & typeof peersCalls>
  close(): void
}

export function openViews(
  node: BitcoinNode,
  emit: Emit<typeof chainEvents & typeof mempoolEvents & typeof peersEvents>
): Views {
  const { chain, mempool, peers, sync } = node
  const blocks = new BlockViews(chain)
  const traffic = new TrafficLog(peers.traffic)

  const statusNews = new Throttle(STATUS_INTERVAL_MS, () => emit('chain.status', chainStatus(node)))
  const mempoolNews = new Throttle(MEMPOOL_INTERVAL_MS, () => emit('mempool.changed', {}))
  const peerNews = new Throttle(PEERS_INTERVAL_MS, () => emit('peers.changed', {}))
  statusNews.watch(chain, 'tip', 'headers', 'invalid', 'audit', 'fault').watch(peers, 'peer', 'close')
  statusNews.watch(node.warnings, 'change').watch(peers, 'active')
  peerNews.watch(peers, 'peer', 'close').watch(peers.bans, 'change')
  if (mempool) mempoolNews.watch(mempool, 'added', 'removed').watch(chain, 'tip')

  // Rates, byte counts and the progress of indexes change with no event.
  const ticker = setInterval(() => {
    traffic.sample()
    peerNews.touch()
    statusNews.touch()
  }, TICK_MS).unref()

  return {
    handlers: {
      'chain.status': () => chainStatus(node),
      'chain.pause'({ paused }) {
        if (paused) sync.pause()
        else sync.resume()
        statusNews.touch()
        return chainStatus(node)
      },
      'chain.checkAgain': ({ hash }) => checkAgain(node, hash).finally(() => statusNews.touch()),
      'chain.blocks': ({ top, count }) => blocks.list(top, count),
      'chain.block': ({ hash }) => blocks.detail(hash),
      'chain.search': ({ text }) => search(node, text),
      'chain.transaction': ({ txid, blockHash }) => transactionDetail(node, txid, blockHash),
      'chain.tips': () => chainTips(chain),
      'chain.deployments': () => deployments(chain),
      'mempool.summary': () => mempoolSummary(mempool),
      ...peerHandlers(node, traffic)
    },
    close() {
      clearInterval(ticker)
      for (const news of [statusNews, mempoolNews, peerNews]) news.close()
    }
  }
}

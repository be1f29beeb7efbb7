// Each check looks at the node as it is now, so a warning ends with its cause.
import type { NodeWarning } from '../../../shared/contract/warnings.ts'
import type { Chain } from '../../chain/chain.ts'
import type { PeerManager } from '../../p2p/peer-manager.ts'
import { MAX_FUTURE_SECONDS } from '../../primitives/block-header.ts'
import { workOf } from '../../primitives/target.ts'
import type { Sync } from '../../sync/sync.ts'
import { canMine } from '../private/chainspec.ts'

export interface Watched {
  chain: Chain
  peers: PeerManager
  sync: Sync
}

type Check = (node: Watched) => NodeWarning | undefined

const MINUTE = 60
const HOUR = 60 * MINUTE
const DAY = 24 * HOUR
const CLOCK_TOLERANCE = 10 * MINUTE
/** Fewer peers from the address book are no evidence against our own clock. */
const CLOCK_WITNESSES = 3
const CLOCK_CURE = "Set the date, time and time zone in the system's settings, or let the system set them by itself."
/** A miner's mistake can put a block or two on an invalid branch. */
const REFUSED_LEAD = 6n
/** Seconds without a peer: once a call has failed, and in any case. */
const LONELY = { afterFailure: 5, always: 30 }
/** Twelve intervals pass without a block about once in three years. */
const OLD_TIP_INTERVALS = 12

function roughly(seconds: number): string {
  if (seconds >= 2 * DAY - HOUR) return `${Math.round(seconds / DAY)} days`
  return seconds >= 2 * HOUR - MINUTE
    ? `${Math.round(seconds / HOUR)} hours`
    : `${Math.round(seconds / MINUTE)} minutes`
}

const storage: Check = ({ chain: { fault } }) =>
  fault && { code: 'storage', message: fault.message, bearsOnPaying: true }

const refusedChain: Check = ({ chain: { refused, bestHeader } }) => {
  if (!refused || refused.chainWork < bestHeader.chainWork + REFUSED_LEAD * workOf(bestHeader.bits)) return undefined
  const { block, reason, isManual, height } = refused
  const verdict = isManual ? 'was marked invalid by hand' : `was found invalid (${reason ?? 'the reason was not kept'})`
  const cause = isManual ? '' : " This computer's disk or memory may be at fault, or Bowline may need an update."
  return {
    code: 'refused-chain',
    message:
      `The chain with the most work, up to height ${height}, is not being followed, so balances may differ from what ` +
      `others see. Its block ${block.height} ${verdict}.${cause} The block is ${block.hash}.`,
    bearsOnPaying: true,
    block: block.hash
  }
}

/** By how much most of the peers that we called differ from us. Zero if they do not, and undefined if they cannot say. */
function peersOffset({ peers }: PeerManager): number | undefined {
  const called = peers.filter(({ inbound }) => !inbound)
  if (called.length < CLOCK_WITNESSES && !called.some(({ type }) => type === 'manual')) return undefined
  const offsets = called.map(({ handshake }) => handshake.presentOffset).sort((a, b) => a - b)
  const [low, high] = [offsets[(offsets.length - 1) >> 1]!, offsets[offsets.length >> 1]!]
  return low > CLOCK_TOLERANCE ? low : high < -CLOCK_TOLERANCE ? high : 0
}

const clock: Check = ({ chain, peers, sync }) => {
  const offset = peersOffset(peers)
  const blocksAhead = Math.max(chain.bestHeader.time, sync.latestRefusedTime) - chain.clock.now()
  const isSlow = offset === undefined ? blocksAhead > MAX_FUTURE_SECONDS : offset > 0
  if (!offset && !isSlow) return undefined
  const error = Math.abs(offset ?? blocksAhead)
  const finding = offset
    ? `is about ${roughly(error)} ${isSlow ? 'behind' : 'ahead of'} its peers' clocks`
    : `is at least ${roughly(error)} behind the time in the latest blocks`
  const isHarmful = error >= (isSlow ? MAX_FUTURE_SECONDS - CLOCK_TOLERANCE : DAY - HOUR)
  const harm = isSlow
    ? 'New blocks seem to come from the future, and are refused.'
    : 'The sync will never seem finished.'
  const message = [`This computer's clock ${finding}.`, ...(isHarmful ? [harm] : []), CLOCK_CURE].join(' ')
  return { code: 'clock', message, bearsOnPaying: isHarmful }
}

const connection: Check = ({ peers }) => {
  const harm = 'No block arrives, and a payment waits here until'
  if (!peers.isActive)
    return { code: 'network-off', message: `The network is switched off. ${harm} it is on again.`, bearsOnPaying: true }
  const { lonelySeconds, lastFailure } = peers
  if (lonelySeconds < LONELY[lastFailure ? 'afterFailure' : 'always']) return undefined
  const cause = lastFailure ? ` ${lastFailure.replace(/\.$/, '')}.` : ''
  const message = `No peer is connected.${cause} ${harm} one is. Check the connection to the internet, or add a peer.`
  return { code: 'no-peers', message, bearsOnPaying: true }
}

/** Where blocks are mined by hand, a quiet spell means nothing. The first sync and a pause are shown as what they are. */
const oldTip: Check = (node) => {
  const { chain, sync } = node
  const age = chain.clock.now() - chain.bestHeader.time
  if (canMine(chain.network) || chain.isInitialSync || sync.isPaused) return undefined
  if (age < OLD_TIP_INTERVALS * chain.network.blockInterval || connection(node) || clock(node)) return undefined
  const message =
    `The latest block that this node knows of is ${roughly(age)} old, so balances may be out of date. ` +
    'Bowline is looking for a peer that has newer ones.'
  return { code: 'old-tip', message, bearsOnPaying: true }
}

/** The gravest first. */
export const CHECKS: readonly Check[] = [storage, refusedChain, clock, connection, oldTip]

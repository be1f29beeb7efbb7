// Where in the chain a wallet begins. The computer's clock may be wrong by any amount, so it never decides that alone.
import type { WalletNode } from '../wallet-node.ts'

type Node = Pick<WalletNode, 'clock' | 'tip' | 'isSyncing' | 'heightAtTime'>

const DAY = 24 * 60 * 60
/** A block's time can be this far behind that of a payment in it. */
export const TIME_SLACK = 2 * 60 * 60
/** Blocks are passed over unread only this long before a birthday. It costs a light node about 2,000 filters. */
const MARGIN = 14 * DAY

export const heightBefore = (node: Node, time: number): number => node.heightAtTime(time - TIME_SLACK)

export const heightWellBefore = (node: Node, time: number): number => node.heightAtTime(time - MARGIN)

/** Whether a birthday says "now", and so came from the clock rather than from what the user knows. */
export const isNow = (node: Node, time: number): boolean => time > node.clock.now() - DAY

/** For keys that have never been paid: no block that the node already has can pay them. */
export const birthdayNow = ({ clock, tip }: Node): number => Math.min(clock.now(), tip.time)

/** The birthday to store for one that the user gave. */
export function checkedBirthday(node: Node, given: number): number {
  return node.isSyncing && !isNow(node, given) ? given : Math.min(given, birthdayNow(node))
}

/**
 * When a wallet was made at the earliest, given what the clock said then. Ask once the node has the headers: the clock
 * is no further ahead than it is of the tip. A time that has yet to come shows a clock since put right, and says nothing.
 */
export function whenMade({ clock, tip }: Node, claimed: number): number {
  const now = clock.now()
  return claimed > now + DAY ? 0 : claimed - Math.max(0, now - tip.time)
}

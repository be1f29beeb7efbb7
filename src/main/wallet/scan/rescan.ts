// The searches that a user can ask for.
import { WalletError } from '../errors.ts'
import type { Books } from '../ledger/books.ts'
import type { WalletNode } from '../wallet-node.ts'
import { heightBefore, heightWellBefore } from './dates.ts'
import { greatestDepth, USUAL_DEPTH } from './probe.ts'
import type { Search } from './search.ts'

interface Parts {
  books: Books
  node: WalletNode
  search: Search
}

const FURTHER = 2.5

function checkHeight({ tip }: WalletNode, height: number, name: string): void {
  if (height < 0 || height > tip.height)
    throw new WalletError('bad-request', `Invalid ${name}: the chain has blocks 0 to ${tip.height}.`)
}

/** Every account, in the coin set and in the blocks that are still there. With no start, from the wallet's birthday. */
export function searchAgain(
  { books, node, search }: Parts,
  { height, time }: { height?: number; time?: number }
): void {
  if (height !== undefined) checkHeight(node, height, 'start')
  if (time !== undefined && time > Math.max(node.clock.now(), node.tip.time))
    throw new WalletError('bad-request', 'That date has yet to come.')
  const from =
    height ?? (time === undefined ? heightWellBefore(node, books.accounts.birthday) : heightBefore(node, time))
  books.accounts.startDiscovery(node.clock.now())
  search.start({ from: Math.max(from, node.firstScannableHeight), coins: true })
}

/** Exactly these blocks. */
export function searchBlocks({ node, search }: Parts, from: number, stop: number | undefined): void {
  checkHeight(node, from, 'start_height')
  if (stop !== undefined) checkHeight(node, stop, 'stop_height')
  if (stop !== undefined && stop < from)
    throw new WalletError('bad-request', 'stop_height must be greater than start_height')
  if (from < node.firstScannableHeight)
    throw new WalletError('pruned', `Can't rescan beyond pruned data: blocks start at ${node.firstScannableHeight}.`)
  search.start({ from, stop })
}

/** How deep the next "look further" would go, if there is any further to look. */
export function furtherDepth({ books: { accounts, ledger }, node, search }: Parts): number | undefined {
  const searched = ledger.snapshot?.depth ?? 0
  const depth = Math.min(Math.max(USUAL_DEPTH, searched * FURTHER), greatestDepth(accounts))
  return search.isHistoryIncomplete && node.coinSet && depth > searched ? depth : undefined
}

/** Reads the coin set for more of each chain's addresses than before. */
export function lookFurther(parts: Parts): void {
  const { books, node, search } = parts
  const depth = furtherDepth(parts)
  if (depth === undefined) {
    const why = search.isHistoryIncomplete
      ? 'This node can look no further. For a chain with more addresses, import its descriptor with a range.'
      : 'No block that this wallet needs is missing, so there is no further to look.'
    throw new WalletError('not-allowed', why)
  }
  books.accounts.startDiscovery(node.clock.now())
  search.start({ from: books.ledger.cursor.height + 1, coins: true, depth })
}

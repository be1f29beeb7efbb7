import type { Found } from '../../../shared/contract/chain.ts'
import { CodedError } from '../../../shared/errors.ts'
import { trimInput } from '../../../shared/input.ts'
import type { Chain } from '../../chain/chain.ts'
import { parseHash, type Hash } from '../../primitives/hash.ts'
import type { HeaderEntry } from '../../store/header-entry.ts'
import { findTransaction, NotFoundError, UnavailableError, type FoundTransaction } from '../lookup.ts'
import type { BitcoinNode } from '../node.ts'

/** Searched even with no index, so that a transaction on show stays there when it confirms. */
const RECENT_BLOCKS = 6
const UNSEEN = `It is not in the mempool or the last ${RECENT_BLOCKS} blocks.`

function explain(chain: Chain, { code }: NotFoundError | UnavailableError): string {
  switch (code) {
    case 'light-mode':
      return 'Light mode keeps only block headers, so it cannot look up transactions.'
    case 'pruned':
      return 'The block that holds this transaction has been pruned to save disk space.'
    case 'not-downloaded':
      return 'The block that holds this transaction has not been downloaded.'
    case 'no-index':
      return chain.pruneMiB > 0
        ? `${UNSEEN} Finding older transactions needs the transaction index, which a pruned node cannot keep.`
        : `${UNSEEN} To find older transactions, turn on “Index all transactions” in Settings.`
    case 'indexing':
      return `${UNSEEN} The transaction index is still being built: try again later.`
    case 'not-found':
      return 'This node knows of nothing with that id.'
  }
}

async function recentBlockWith(chain: Chain, txid: Hash): Promise<HeaderEntry | undefined> {
  let entry: HeaderEntry | undefined = chain.tip
  for (let left = RECENT_BLOCKS; left > 0 && entry?.hasData; left--, entry = entry.parent)
    if ((await chain.readBlock(entry)).txids.includes(txid)) return entry
  return undefined
}

/** Where it cannot be found, says what hides it. */
export async function locateTransaction(node: BitcoinNode, txid: Hash, entry?: HeaderEntry): Promise<FoundTransaction> {
  try {
    return await findTransaction(node, txid, entry)
  } catch (error) {
    if (!(error instanceof NotFoundError || error instanceof UnavailableError)) throw error
    const recent =
      error.code === 'no-index' || error.code === 'indexing' ? await recentBlockWith(node.chain, txid) : undefined
    if (recent) return findTransaction(node, txid, recent)
    throw new CodedError(error.code, explain(node.chain, error))
  }
}

export async function search(node: BitcoinNode, input: string): Promise<Found> {
  const { chain } = node
  const text = trimInput(input)
  const id = parseHash(text)
  if (id && chain.entry(id)) return { kind: 'block', hash: id }
  if (id) return { kind: 'transaction', txid: id, blockHash: (await locateTransaction(node, id)).place?.entry.hash }

  if (!/^#?(\d{1,10}|\d{1,3}([,.\s]\d{3}){1,2})$/.test(text))
    throw new CodedError(
      'bad-search',
      'Enter a block’s height, or the 64 hexadecimal digits of a block or transaction.'
    )
  const height = Number(text.replace(/\D/g, ''))
  const entry =
    chain.entryAt(height) ?? (height <= chain.bestHeader.height ? chain.bestHeader.ancestor(height) : undefined)
  if (!entry) throw new NotFoundError('not-found', `The chain reaches only block ${chain.bestHeader.height} so far.`)
  return { kind: 'block', hash: entry.hash }
}

import { printable } from '../../../shared/text.ts'
import { ancestryOf } from '../../chain/ancestry.ts'
import type { BitcoinNode } from '../../engine/node.ts'
import {
  findTransaction,
  NotFoundError,
  readBlock,
  UnavailableError,
  type FoundTransaction
} from '../../engine/lookup.ts'
import { DEFAULT_PAGE } from './limits.ts'
import { blockView, checkPageSize, findBlock, parseTxid, proofView, RequestError, transactionView } from './views.ts'

interface Route {
  path: RegExp
  /** The one query parameter that it takes. */
  parameter?: string
  answer(node: BitcoinNode, id: string, parameter: string | undefined): object | Promise<object>
}

function transactionAt(node: BitcoinNode, txid: string, block: string | undefined): Promise<FoundTransaction> {
  return findTransaction(node, parseTxid(txid), block === undefined ? undefined : findBlock(node.chain, block))
}

const ROUTES: Route[] = [
  {
    path: /^\/api\/ping$/,
    answer: ({ network, chain }) => ({ ok: true, chain: network.name, height: chain.tip.height })
  },
  {
    path: /^\/api\/blocks\/([^/]*)$/,
    async answer({ chain }, id) {
      const entry = findBlock(chain, id)
      try {
        return { ...blockView(chain, entry), transactions: (await readBlock(chain, entry)).txids }
      } catch (error) {
        if (!(error instanceof UnavailableError)) throw error
        return { ...blockView(chain, entry), transactions: null, unavailable: error.message }
      }
    }
  },
  {
    path: /^\/api\/blocks\/([^/]*)\/ancestry$/,
    parameter: 'top',
    answer({ chain }, id, top = String(DEFAULT_PAGE)) {
      const count = checkPageSize(/^\d+$/.test(top) ? Number(top) : NaN)
      const ancestors = ancestryOf(findBlock(chain, id), count)
      const last = ancestors.at(-1)
      return {
        ancestry: ancestors.map((entry) => blockView(chain, entry)),
        next: last?.parent ? `/api/blocks/${last.hash}/ancestry?top=${count}` : null
      }
    }
  },
  {
    path: /^\/api\/blocks\/([^/]*)\/merkle$/,
    async answer({ chain }, id) {
      const block = await readBlock(chain, findBlock(chain, id))
      return { blockHash: block.hash, root: block.header.merkleRoot, levels: block.merkleTree() }
    }
  },
  {
    path: /^\/api\/tx\/([^/]*)$/,
    parameter: 'block',
    answer: async (node, txid, block) => transactionView(node.chain, await transactionAt(node, txid, block))
  },
  {
    path: /^\/api\/tx\/([^/]*)\/proof$/,
    parameter: 'block',
    answer: async (node, txid, block) => proofView(await transactionAt(node, txid, block))
  }
]

export async function answerRoute(node: BitcoinNode, path: string, query: URLSearchParams): Promise<object> {
  const route = ROUTES.find((route) => route.path.test(path))
  if (!route) throw new NotFoundError('not-found', `There is nothing at ${printable(path)}`)
  const names = [...query.keys()]
  const extra = names.find((name, index) => name !== route.parameter || index > 0)
  if (extra !== undefined) throw new RequestError('malformed', `Unexpected parameter "${printable(extra, 80)}"`)
  return route.answer(node, route.path.exec(path)![1] ?? '', [...query.values()][0])
}

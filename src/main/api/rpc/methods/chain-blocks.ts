import type { Chain } from '../../../chain/chain.ts'
import type { Block } from '../../../primitives/block.ts'
import { mapInSlices } from '../../../primitives/time-slice.ts'
import type { HeaderEntry } from '../../../store/header-entry.ts'
import { readBlock, requireData } from '../../../engine/lookup.ts'
import { headerJson } from '../block-json.ts'
import { entryOf } from '../lookup.ts'
import { method } from '../method.ts'
import { aliased, hash, optional, required, verbosity } from '../params.ts'
import { transactionJson } from '../transaction-json.ts'

function coinbaseJson(block: Block): object {
  const { version, locktime, inputs } = block.transactions[0]!
  const { sequence, script, witness } = inputs[0]!
  return { version, locktime, sequence, coinbase: script, witness: witness[0] }
}

async function transactionsJson(chain: Chain, entry: HeaderEntry, block: Block, showSpent: boolean): Promise<object[]> {
  const spent = entry.hasUndo ? (await chain.readSpent(entry, block)).coins() : []
  return mapInSlices(block.transactions, (tx, index) => ({
    ...transactionJson(tx, chain.network, { spent: spent[index], showSpent }),
    hex: tx.toHex()
  }))
}

export const methods = [
  method({
    name: 'getblock',
    category: 'Blockchain',
    help: "A block: its header's fields, its sizes and its transactions.",
    params: {
      blockhash: required(hash, 'The block.'),
      verbosity: aliased(
        'verbose',
        optional(verbosity, '0 gives hex, 1 txids, 2 whole transactions with fees, and 3 what they spend too.', 1)
      )
    },
    async run({ blockhash, verbosity }, { node: { chain } }) {
      const entry = entryOf(chain, blockhash)
      requireData(chain, entry)
      if (verbosity <= 0) return (await chain.readRawBlock(entry)).toString('hex')
      const block = await readBlock(chain, entry)
      return {
        ...headerJson(chain, entry),
        strippedsize: block.strippedSize,
        size: block.size,
        weight: block.weight,
        coinbase_tx: coinbaseJson(block),
        tx: verbosity === 1 ? block.txids : await transactionsJson(chain, entry, block, verbosity > 2)
      }
    }
  })
]

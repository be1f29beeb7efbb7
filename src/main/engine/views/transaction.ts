import type { TransactionDetail } from '../../../shared/contract/chain.ts'
import { addressOf } from '../../primitives/address.ts'
import type { Hash } from '../../primitives/hash.ts'
import { merkleBranch, rootFromBranch } from '../../primitives/merkle.ts'
import type { Network } from '../../primitives/network.ts'
import type { TxInput, TxOutput } from '../../primitives/transaction-fields.ts'
import { scriptToAsm } from '../../script/asm.ts'
import { parseScript } from '../../script/script.ts'
import { hasAnnex } from '../../script/taproot.ts'
import { classifyScript } from '../../script/templates.ts'
import { confirmationsOf, type FoundTransaction } from '../lookup.ts'
import type { BitcoinNode } from '../node.ts'
import { entryOf } from './blocks.ts'
import { locateTransaction } from './search.ts'

const LONGEST_TEXT = 4000
const MOST_WITNESS_ITEMS = 50

/** `height` is absent for the output of a transaction that is itself waiting. */
type Spent = TxOutput & { height?: number }

const clip = (text: string): string => (text.length > LONGEST_TEXT ? `${text.slice(0, LONGEST_TEXT)}…` : text)
const total = (outputs: readonly TxOutput[]): number => outputs.reduce((sum, { value }) => sum + value, 0)

function outputView({ value, script }: TxOutput, network: Network): TransactionDetail['outputs'][number] {
  return {
    value,
    asm: clip(scriptToAsm(script)),
    type: classifyScript(script).type,
    address: addressOf(script, network)
  }
}

function revealedScript(input: TxInput, locking: Buffer): Buffer | undefined {
  const { witness } = input
  switch (classifyScript(locking).type) {
    case 'scripthash': {
      const redeem = parseScript(input.script)?.at(-1)?.data
      return redeem && classifyScript(redeem).type === 'witness_v0_scripthash' ? witness.at(-1) : redeem
    }
    case 'witness_v0_scripthash':
      return witness.at(-1)
    case 'witness_v1_taproot':
      return witness.at(hasAnnex(witness) ? -3 : -2)
    default:
      return undefined
  }
}

async function spentBy(
  { chain, mempool }: BitcoinNode,
  { tx, place }: FoundTransaction
): Promise<(Spent | undefined)[]> {
  if (tx.isCoinbase) return []
  if (place) return place.entry.hasUndo ? (await chain.readSpent(place.entry, place.block)).coins()[place.index]! : []
  return chain.withCoins(async (reader) => {
    const coins = await reader.get(tx.inputs)
    return tx.inputs.map(({ txid, vout }, index) => coins[index] ?? mempool?.get(txid)?.tx.outputs[vout])
  })
}

function placeView(
  node: BitcoinNode,
  txid: Hash,
  { entry, block, index }: NonNullable<FoundTransaction['place']>
): TransactionDetail['block'] {
  const { merkleRoot } = block.header
  const branch = merkleBranch(block.txids, index)
  const { hash, height, time } = entry
  const isProven = rootFromBranch(txid, index, branch) === merkleRoot
  return { hash, height, time, index, merkleRoot, branch, isProven, confirmations: confirmationsOf(node.chain, entry) }
}

export async function transactionDetail(node: BitcoinNode, txid: Hash, blockHash?: Hash): Promise<TransactionDetail> {
  const { chain, network } = node
  const found = await locateTransaction(node, txid, blockHash ? entryOf(chain, blockHash) : undefined)
  const { tx, place } = found
  const spent = await spentBy(node, found)
  const known = spent.filter((coin) => coin !== undefined)
  const head = place?.entry ?? chain.tip

  function inputView(input: TxInput, index: number): TransactionDetail['inputs'][number] {
    const coin = spent[index]
    const revealed = coin && revealedScript(input, coin.script)
    return {
      txid: input.txid,
      vout: input.vout,
      sequence: input.sequence,
      asm: clip(tx.isCoinbase ? input.script.toString('hex') : scriptToAsm(input.script, true)),
      witness: input.witness.slice(0, MOST_WITNESS_ITEMS).map((item) => clip(item.toString('hex', 0, LONGEST_TEXT))),
      witnessCount: input.witness.length,
      innerAsm: revealed && clip(scriptToAsm(revealed)),
      spent: coin && {
        ...outputView(coin, network),
        blockHash: coin.height === undefined ? undefined : head.ancestor(coin.height)?.hash
      }
    }
  }

  const { wtxid, version, locktime, size, vsize, weight, isCoinbase } = tx
  return {
    ...{ txid, wtxid, version, locktime, size, vsize, weight, isCoinbase },
    fee: known.length === tx.inputCount ? total(known) - total(tx.outputs) : undefined,
    inputs: tx.inputs.map(inputView),
    outputs: tx.outputs.map((output) => outputView(output, network)),
    block: place && placeView(node, txid, place)
  }
}

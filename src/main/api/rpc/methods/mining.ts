import { CodedError } from '../../../../shared/errors.ts'
import { RuleError } from '../../../consensus/rule-error.ts'
import type { Mempool } from '../../../mempool/mempool.ts'
import { blockOf, DEFAULT_MAX_TRIES, mineBlocks, solveBlock, submitMined } from '../../../mempool/mining.ts'
import { parseAddress } from '../../../primitives/address.ts'
import { parseHash } from '../../../primitives/hash.ts'
import type { Network } from '../../../primitives/network.ts'
import type { Transaction } from '../../../primitives/transaction.ts'
import { RpcError } from '../errors.ts'
import { decodeTransaction } from '../lookup.ts'
import { method } from '../method.ts'
import { arrayOf, boolean, integer, optional, required, secret, string } from '../params.ts'
import { mempoolOf } from './mempool-contents.ts'

const INVALID_OUTPUT = 'Error: Invalid address or descriptor'
const blockCount = required(integer, 'How many blocks to mine.')
const maxTries = optional(integer, 'How many nonces to try in all.', DEFAULT_MAX_TRIES)

function parsedOr<T>(parse: () => T, message?: string): T {
  try {
    return parse()
  } catch (error) {
    throw error instanceof CodedError ? new RpcError('invalid-address-or-key', message ?? error.message) : error
  }
}

function addressScript(address: string, network: Network, message: string): Buffer {
  return parsedOr(() => parseAddress(address, network).script, message)
}

async function descriptorScript(text: string, network: Network, message?: string): Promise<Buffer> {
  // Loaded on first use, to keep the node's start quick.
  const { parseDescriptors } = await import('../../../wallet/descriptors/descriptor.ts')
  const [descriptor, ...otherPaths] = parsedOr(() => parseDescriptors(text, network), message)
  if (otherPaths.length > 0) throw new RpcError('invalid-parameter', 'Multipath descriptor not accepted')
  if (descriptor!.isRanged)
    throw new RpcError('invalid-parameter', 'Ranged descriptor not accepted. Maybe pass through deriveaddresses first?')
  // Of a combo's scripts, P2WPKH comes third. With an uncompressed key they end at P2PKH.
  return descriptor!.scripts(0).slice(0, 3).at(-1)!
}

function findOrDecode(mempool: Mempool, text: string): Transaction {
  const txid = parseHash(text)
  if (!txid)
    return decodeTransaction(
      text,
      undefined,
      `Transaction decode failed for ${text}. Make sure the tx has at least one input.`
    )
  const entry = mempool.get(txid)
  if (!entry) throw new RpcError('invalid-address-or-key', `Transaction ${text} not in mempool.`)
  return entry.tx
}

export const methods = [
  method({
    name: 'generatetoaddress',
    category: 'Mining',
    help: 'Mines blocks from the mempool, and returns their hashes.',
    params: { nblocks: blockCount, address: required(string, 'Where the rewards go.'), maxtries: maxTries },
    run({ nblocks, address, maxtries }, { node, signal }) {
      const script = addressScript(address, node.network, 'Error: Invalid address')
      return mineBlocks(mempoolOf(node), { count: nblocks, script, maxTries: maxtries, signal })
    }
  }),

  method({
    name: 'generatetodescriptor',
    category: 'Mining',
    help: 'Mines blocks from the mempool, and returns their hashes.',
    params: {
      num_blocks: blockCount,
      descriptor: secret(required(string, 'Where the rewards go.')),
      maxtries: maxTries
    },
    async run({ num_blocks: count, descriptor, maxtries }, { node, signal }) {
      const script = await descriptorScript(descriptor, node.network)
      return mineBlocks(mempoolOf(node), { count, script, maxTries: maxtries, signal })
    }
  }),

  method({
    name: 'generateblock',
    category: 'Mining',
    help: 'Mines one block with exactly these transactions, whose fees it leaves unclaimed.',
    params: {
      output: secret(required(string, 'The address or descriptor that the reward goes to.')),
      transactions: required(arrayOf(string), 'In order: ids of transactions in the mempool, or transactions as hex.'),
      submit: optional(boolean, 'Whether to add the block to the chain, or else return it as `hex`.', true)
    },
    async run({ output, transactions: texts, submit }, { node, signal }) {
      const { chain, network } = node
      const script = await (output.includes('(') ? descriptorScript : addressScript)(output, network, INVALID_OUTPUT)
      const mempool = mempoolOf(node)
      const transactions = texts.map((text) => findOrDecode(mempool, text))
      const template = await blockOf(mempool, transactions, script).catch((error: unknown) => {
        throw error instanceof RuleError ? new RpcError('verify', `TestBlockValidity failed: ${error.message}`) : error
      })
      const block = await solveBlock(template, DEFAULT_MAX_TRIES, signal)
      if (!block) throw new RpcError('misc', 'Failed to make block.')
      if (submit) await submitMined(chain, block)
      return { hash: block.hash, hex: submit ? undefined : block.toHex() }
    }
  })
]

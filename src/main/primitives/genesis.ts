import { Block } from './block.ts'
import { BlockHeader } from './block-header.ts'
import { fromHex } from './bytes.ts'
import { ZERO_HASH } from './hash.ts'
import type { GenesisFields } from './network.ts'
import { Transaction } from './transaction.ts'

/** Every genesis script starts as mainnet's does: a push of its first target, then a push of 4. */
const SCRIPT_START = fromHex('04ffff001d0104')
const OP_PUSHDATA1 = 0x4c

export function genesisBlock({ genesis }: { genesis: GenesisFields }): Block {
  const { message, outputScript, time, bits, nonce } = genesis
  const text = Buffer.from(message)
  const push = Buffer.from(text.length < OP_PUSHDATA1 ? [text.length] : [OP_PUSHDATA1, text.length])
  const coinbase = Transaction.create({
    version: 1,
    inputs: [{ txid: ZERO_HASH, vout: 0xffffffff, script: Buffer.concat([SCRIPT_START, push, text]) }],
    outputs: [{ value: 5_000_000_000, script: fromHex(outputScript) }]
  })
  const fields = { version: 1, previousHash: ZERO_HASH, merkleRoot: coinbase.txid, time, bits, nonce }
  return Block.create(BlockHeader.fromObject(fields), [coinbase])
}

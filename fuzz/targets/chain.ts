import { equal, ok } from 'node:assert/strict'
import { mkdtemp, rm, writeFile } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { Chain } from '../../src/main/chain/chain.ts'
import { importBlocks, importHeaders } from '../../src/main/chain/import.ts'
import { checkBlockContent, checkBlockIntegrity } from '../../src/main/consensus/block-rules.ts'
import { checkSignetSolution } from '../../src/main/consensus/signet.ts'
import { checkTransaction } from '../../src/main/consensus/transaction-rules.ts'
import { Block } from '../../src/main/primitives/block.ts'
import { REGTEST, SIGNET } from '../../src/main/primitives/networks.ts'
import { Transaction } from '../../src/main/primitives/transaction.ts'
import { CheckPool } from '../../src/main/script/pool.ts'
import { legacySigops } from '../../src/main/script/sigops.ts'
import { blockFile, genesis } from '../../test/support/blocks.ts'
import { looseBlock, mineAgain } from '../inputs/blocks.ts'
import { looseSpend } from '../inputs/transactions.ts'
import { refusable } from '../verdict.ts'

export const transactions = {
  example: (random) => looseSpend(random).tx.toBytes(),
  run(bytes) {
    const tx = Transaction.fromBytes(bytes)
    equal(tx.weight, tx.toStrippedBytes().length * 3 + bytes.length)
    equal(tx.detached().txid, tx.txid)
    legacySigops(tx)
    checkTransaction(tx)
    const { version, inputs, outputs, locktime } = tx
    ok(Transaction.create({ version, inputs, outputs, locktime }).toBytes().equals(bytes), 'It changes in a round trip')
  }
}

export const blocks = {
  example: (random) => looseBlock(random).toBytes(),
  run(bytes) {
    const block = Block.fromBytes(bytes)
    ok(Block.create(block.header, block.transactions).toBytes().equals(bytes), 'It changes in a round trip')
    equal(block.strippedSize, block.toStrippedBytes().length)
    block.header.hasProofOfWork()
    ok(block.header.work >= 0n)
    refusable(() => checkBlockIntegrity(block, true))
    checkBlockContent(block)
    refusable(() => checkSignetSolution(SIGNET, block))
  }
}

function shortChain(random) {
  let last = genesis()
  return random.list(1 + random.below(5), () => (last = mineAgain(last)))
}

async function importFile(bytes, read) {
  const folder = await mkdtemp(join(tmpdir(), 'bowline-fuzz-'))
  const chain = await Chain.open({ network: REGTEST, pool: new CheckPool({ threads: 0 }), dbcacheMiB: 4 })
  try {
    await writeFile(join(folder, 'input.dat'), bytes)
    await read(chain, join(folder, 'input.dat'))
  } finally {
    await chain.close()
    await rm(folder, { recursive: true })
    equal(chain.fault, undefined, 'A bad file was taken for a fault of ours')
  }
}

export const blockFiles = {
  isSlow: true,
  example: (random) => blockFile(random.oneIn(3) ? shortChain(random).reverse() : shortChain(random)),
  run: (bytes) => importFile(bytes, (chain, path) => importBlocks(chain, [path]))
}

export const headerFiles = {
  isSlow: true,
  example: (random) => Buffer.concat(shortChain(random).map(({ block }) => block.header.toBytes())),
  run: (bytes) => importFile(bytes, importHeaders)
}

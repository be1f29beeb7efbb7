import { Worker } from 'node:worker_threads'
import { afterAll, expect, it, onTestFinished, vi } from 'vitest'
import { Block } from '../../src/main/primitives/block.ts'
import { Transaction } from '../../src/main/primitives/transaction.ts'
import { ScriptFlag } from '../../src/main/script/flags.ts'
import { CheckPool } from '../../src/main/script/pool.ts'
import { describeShared, readShared } from '../support/shared.ts'
import { CONSENSUS_FLAGS, withSpent } from './support.ts'

const BLOCKS = [
  ['mainnet-300025', 1427, 7_773_345, ScriptFlag.P2SH],
  ['mainnet-367891', 20_817, 14_001_930, ScriptFlag.P2SH | ScriptFlag.DERSIG],
  ['mainnet-866342', 7972, 5_026_183, CONSENSUS_FLAGS],
  ['testnet3-928828', 1972, 8_300_088, CONSENSUS_FLAGS],
  ['testnet3-928927', 9983, 36_264_990, CONSENSUS_FLAGS]
]

const load = (name) =>
  withSpent(readShared(`chain-data/blocks/${name}.block`), readShared(`chain-data/blocks/${name}.spent`))
const total = (outputs) => outputs.reduce((sum, { value }) => sum + value, 0)

/** Flips a bit in the input's first signature, in place. Returns false if it finds none. */
function flipSignature(tx, index) {
  const { script, witness } = tx.inputs[index]
  const holder = [...witness, script].find(({ length }) => length >= 64)
  if (holder) holder[20] ^= 1
  return holder !== undefined
}

describeShared('the check pool, on real blocks', () => {
  const pool = new CheckPool({ threads: 2 })
  afterAll(() => pool.close())

  it.each(BLOCKS)('verifies every input of %s, and refuses a flipped bit', async (name, inputs, fees, flags) => {
    const { transactions, outputs, spent } = load(name)
    expect(outputs.flat()).toHaveLength(inputs)
    expect(total(outputs.flat()) - total(transactions.flatMap((tx) => tx.outputs))).toBe(fees)
    expect(await pool.verify(transactions, spent, flags)).toBeUndefined()

    const transaction = transactions.findIndex((tx) => flipSignature(tx, tx.inputCount - 1))
    const input = transactions[transaction].inputCount - 1
    expect(await pool.verify(transactions, spent, flags)).toMatchObject({ transaction, input })
  })

  it.each([0, 3])('gives the first failure in order, with %i threads', async (threads) => {
    const own = new CheckPool({ threads })
    onTestFinished(() => own.close())
    const { transactions, spent } = load('mainnet-300025')
    for (const tx of transactions.slice(40)) flipSignature(tx, 0)
    expect(await own.verify(transactions, spent, ScriptFlag.P2SH)).toMatchObject({
      transaction: 40,
      input: 0,
      code: 'EVAL_FALSE'
    })
  })

  it('digests a block ahead of the scripts that are waiting', async () => {
    const { block, transactions, spent } = load('mainnet-300025')
    const expected = Block.fromBytes(block.toBytes()).digest
    const order = []
    const checks = [1, 2, 3].map(() =>
      pool.verify(transactions, spent, ScriptFlag.P2SH).then(() => order.push('scripts'))
    )
    await Promise.all([...checks, pool.digest(block).then(() => order.push('digest'))])
    expect(order.at(-1)).toBe('scripts')
    expect(block.digest).toEqual(expected)
  })

  it('rejects when a thread dies, and works again afterwards', async () => {
    const { transactions, spent } = load('mainnet-300025')
    const post = vi.spyOn(Worker.prototype, 'postMessage').mockImplementationOnce(function () {
      void this.terminate()
    })
    await expect(pool.verify(transactions, spent, ScriptFlag.P2SH)).rejects.toMatchObject({ code: 'worker-failed' })
    post.mockRestore()
    expect(await pool.verify(transactions, spent, ScriptFlag.P2SH)).toBeUndefined()
  })

  it('rejects unfinished and later work once closed', async () => {
    const { transactions, spent } = load('mainnet-300025')
    const own = new CheckPool({ threads: 1 })
    const unfinished = expect(own.verify(transactions, spent, 0)).rejects.toMatchObject({ code: 'closed' })
    await own.close()
    await unfinished
    await expect(own.verify(transactions, spent, 0)).rejects.toMatchObject({ code: 'closed' })
  })

  it('round-trips the transaction with half a million witness items', () => {
    const bytes = readShared('chain-data/huge-witness.tx')
    const tx = Transaction.fromBytes(bytes)
    expect(tx.inputs[0].witness).toHaveLength(500_003)
    expect(
      Transaction.create({ version: tx.version, inputs: tx.inputs, outputs: tx.outputs, locktime: tx.locktime })
        .toBytes()
        .equals(bytes)
    ).toBe(true)
  })
})

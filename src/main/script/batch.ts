// A batch is transactions with the coins they spend, in memory that threads share. It is cut into small tasks, and each
// thread claims the next one from a counter, so the load stays even without any message from the main thread.
//
//   u32 next task | u32 task count | for each task: u32 × TASK_FIELDS | for each transaction: its bytes, its spent form
import { Reader } from '../primitives/reader.ts'
import { readCoin } from '../primitives/spent.ts'
import { Transaction } from '../primitives/transaction.ts'
import type { TxOutput } from '../primitives/transaction-fields.ts'
import { TransactionVerifier, type ScriptFailure } from './verify.ts'

export type BatchFailure = ScriptFailure & { transaction: number }

const NEXT_TASK = 0
const TASK_COUNT = 1
const HEADER_FIELDS = 2
/** The transaction's index and offset, and the task's first input. */
const TASK_FIELDS = 3
const INPUTS_PER_TASK = 8

function tasksOf(tx: Transaction): number {
  return tx.isCoinbase ? 0 : Math.ceil(tx.inputCount / INPUTS_PER_TASK)
}

export function measureBatch(
  transactions: readonly Transaction[],
  spent: readonly Uint8Array[]
): { tasks: number; size: number } {
  let tasks = 0
  let size = 0
  transactions.forEach((tx, index) => {
    const count = tasksOf(tx)
    tasks += count
    if (count > 0) size += tx.size + spent[index]!.length
  })
  return { tasks, size: size + (HEADER_FIELDS + tasks * TASK_FIELDS) * 4 }
}

export function writeBatch(
  memory: ArrayBufferLike,
  tasks: number,
  transactions: readonly Transaction[],
  spent: readonly Uint8Array[]
): void {
  const fields = new Uint32Array(memory, 0, HEADER_FIELDS + tasks * TASK_FIELDS)
  const bytes = new Uint8Array(memory)
  fields[NEXT_TASK] = 0
  fields[TASK_COUNT] = tasks
  let field = HEADER_FIELDS
  let offset = fields.byteLength
  transactions.forEach((tx, index) => {
    if (tasksOf(tx) === 0) return
    for (let input = 0; input < tx.inputCount; input += INPUTS_PER_TASK) {
      fields[field++] = index
      fields[field++] = offset
      fields[field++] = input
    }
    bytes.set(tx.toBytes(), offset)
    bytes.set(spent[index]!, offset + tx.size)
    offset += tx.size + spent[index]!.length
  })
}

/**
 * Checks tasks until none is left, calling `between` after each. A failure ends the batch for every thread. Earlier
 * tasks were claimed before it and still finish, so the first failure overall is among those returned.
 */
export function runBatch(memory: ArrayBufferLike, flags: number, between?: () => void): BatchFailure | undefined {
  const fields = new Uint32Array(memory, 0, memory.byteLength >>> 2)
  const bytes = Buffer.from(memory)
  const tasks = fields[TASK_COUNT]!
  let open: { transaction: number; inputCount: number; verifier: TransactionVerifier } | undefined
  for (let task; (task = Atomics.add(fields, NEXT_TASK, 1)) < tasks; between?.()) {
    const field = HEADER_FIELDS + task * TASK_FIELDS
    const transaction = fields[field]!
    if (open?.transaction !== transaction) {
      const reader = new Reader(bytes, fields[field + 1])
      const tx = Transaction.read(reader)
      const spent: TxOutput[] = []
      while (spent.length < tx.inputCount) spent.push(readCoin(reader))
      open = { transaction, inputCount: tx.inputCount, verifier: new TransactionVerifier(tx, spent) }
    }
    const from = fields[field + 2]!
    const failure = open.verifier.verify(flags, from, Math.min(from + INPUTS_PER_TASK, open.inputCount))
    if (failure) {
      Atomics.store(fields, NEXT_TASK, tasks)
      return { ...failure, transaction }
    }
  }
  return undefined
}

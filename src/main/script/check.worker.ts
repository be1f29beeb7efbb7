import { constants, setPriority } from 'node:os'
import { parentPort, receiveMessageOnPort } from 'node:worker_threads'
import { Block } from '../primitives/block.ts'
import { runBatch } from './batch.ts'
import type { Job, Reply } from './check-thread.ts'

// With every core checking scripts, RPC, peers and the window still go first. Only Linux sets this for one thread.
try {
  if (process.platform === 'linux') setPriority(constants.priority.PRIORITY_BELOW_NORMAL)
} catch {
  // The process already runs at a lower priority, which it may not raise.
}

const port = parentPort!
const batches: Extract<Job, { kind: 'verify' }>[] = []

function reply(message: Reply): void {
  port.postMessage(message)
}

/** A digest is done at once, because the next block cannot start without it. */
function take(job: Job): void {
  if (job.kind === 'verify') batches.push(job)
  else reply({ id: job.id, result: Block.fromBytes(Buffer.from(job.memory, 0, job.size)).digest })
}

function takeWaiting(): void {
  for (let next; (next = receiveMessageOnPort(port));) take(next.message as Job)
}

// An exception ends the thread, which the pool reports as a fault.
port.on('message', (job: Job) => {
  take(job)
  for (let batch; (batch = batches.shift());)
    reply({ id: batch.id, result: runBatch(batch.memory, batch.flags, takeWaiting) })
})

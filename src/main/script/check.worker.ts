import { constants, setPriority } from 'node:os'
import { parentPort, receiveMessageOnPort } from 'node:worker_threads'
import { Block } from '../primitives/block.ts'
import type { Job, Reply } from '../primitives/job-thread.ts'
import { runBatch } from './batch.ts'
import type { CheckWork } from './pool.ts'

type CheckJob = Job<CheckWork>

const port = parentPort!
const batches: Extract<CheckJob, { kind: 'verify' }>[] = []

function reply(message: Reply): void {
  port.postMessage(message)
}

let isGivingWay = false

/** Only Linux sets this for one thread. */
function giveWay(): void {
  isGivingWay = true
  try {
    if (process.platform === 'linux') setPriority(constants.priority.PRIORITY_BELOW_NORMAL)
  } catch {
    // The process already runs at a lower priority, which it may not raise.
  }
}

/** A digest is done at once, because the next block cannot start without it. */
function take(job: CheckJob): void {
  if (job.givesWay && !isGivingWay) giveWay()
  if (job.kind === 'verify') batches.push(job)
  else reply({ id: job.id, result: Block.fromBytes(Buffer.from(job.memory, 0, job.size)).digest })
}

function takeWaiting(): void {
  for (let next; (next = receiveMessageOnPort(port));) take(next.message as CheckJob)
}

// An exception ends the thread, which the pool reports as a fault.
port.on('message', (job: CheckJob) => {
  take(job)
  for (let batch; (batch = batches.shift());)
    reply({ id: batch.id, result: runBatch(batch.memory, batch.flags, takeWaiting) })
})

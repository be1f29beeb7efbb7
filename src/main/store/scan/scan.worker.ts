import { parentPort } from 'node:worker_threads'
import type { Job, Reply } from '../../primitives/job-thread.ts'
import { runScanJob, type ScanJob } from './scan-job.ts'

const port = parentPort!

port.on('message', (job: Job<ScanJob>) => {
  const result = runScanJob(job)
  port.postMessage(
    { id: job.id, result } satisfies Reply,
    'coins' in result ? [result.coins.buffer as ArrayBuffer] : []
  )
})

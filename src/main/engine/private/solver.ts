import { once } from 'node:events'
import { Worker } from 'node:worker_threads'
import { BlockHeader } from '../../primitives/block-header.ts'
import { searchNonce } from '../../primitives/pow-search.ts'
import { workerPath } from '../../primitives/worker-path.ts'

/** Work this small, as on regtest, takes less time than a message to a thread. */
const INLINE_WORK = 16n

/** One thread waits here between blocks, without keeping the program alive. */
let spare: Worker | undefined

/** Searches on a worker thread. Undefined when no nonce meets the target; an abort ends the thread and rejects. */
export async function solveHeader(header: BlockHeader, signal?: AbortSignal): Promise<BlockHeader | undefined> {
  signal?.throwIfAborted()
  if (header.work === 0n) return undefined
  if (header.work <= INLINE_WORK) return searchNonce(header)

  const worker = spare ?? new Worker(workerPath('solver'))
  spare = undefined
  try {
    worker.ref()
    worker.postMessage(header.toHex())
    const [hex] = (await once(worker, 'message', { signal })) as [string | undefined]
    worker.unref()
    spare ??= worker
    return hex === undefined ? undefined : BlockHeader.fromHex(hex)
  } finally {
    if (worker !== spare) await worker.terminate()
  }
}

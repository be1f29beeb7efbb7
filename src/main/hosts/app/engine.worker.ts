import { parentPort, workerData } from 'node:worker_threads'
import type { EngineData, FromEngine, ToEngine } from './engine-messages.ts'
import { failureOf } from './requests.ts'
import { Session } from './session.ts'

const { launch, crash } = workerData as EngineData
const post = (message: FromEngine): void => parentPort!.postMessage(message)

const session = new Session(launch, {
  notify: (notice) => post({ type: 'notice', notice }),
  onLog: (line) => post({ type: 'log', line }),
  requestQuit: () => post({ type: 'quit' })
})

async function receive(message: ToEngine): Promise<void> {
  if (message.type === 'wake') session.wake()
  else if (message.type === 'close') post({ type: 'closed', error: await session.close().then(undefined, failureOf) })
  else post({ type: 'reply', ticket: message.ticket, text: await session.answer(message.request) })
}

// No top-level await: the chunks that the session loads on demand may import this one, and would wait for it.
void session.open(crash).then(() => {
  parentPort!.on('message', (message: ToEngine) => void receive(message))
  post({ type: 'ready' })
})

import { setTimeout as sleep } from 'node:timers/promises'
import { dialog } from 'electron'
import type { Result } from '../../../shared/contract/contract.ts'
import type { EngineThread } from '../app/engine-thread.ts'

/** An engine that does not answer must not keep anyone from quitting. */
const PATIENCE_MS = 2000

async function countUnsent(engine: EngineThread): Promise<number> {
  const reply = await Promise.race([
    engine.answer({ id: 0, call: 'wallet.list', params: {} }),
    sleep(PATIENCE_MS, '{}', { ref: false })
  ])
  const { result } = JSON.parse(reply) as { result?: Result<'wallet.list'> }
  return result?.wallets.reduce((count, { unsentCount }) => count + unsentCount, 0) ?? 0
}

/** Whether to quit, asked of the user if a payment has reached no peer. */
export async function confirmQuit(engine: EngineThread): Promise<boolean> {
  const count = await countUnsent(engine)
  if (count === 0) return true
  const { response } = await dialog.showMessageBox({
    type: 'warning',
    message: count === 1 ? 'A payment is not sent yet' : `${count} payments are not sent yet`,
    detail: 'No peer has fetched it. If you quit now, it goes out only when Bowline next runs and has a peer.',
    buttons: ['Keep running', 'Quit anyway'],
    defaultId: 0,
    cancelId: 0
  })
  return response === 1
}

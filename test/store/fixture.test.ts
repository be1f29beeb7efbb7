// This folder was written by the first release. Never write it again: add a new one for each new format.
import { cpSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, it, onTestFinished, vi } from 'vitest'
import { readSettings, settingsPath } from '../../src/main/hosts/app/settings-file.ts'
import { serve } from '../api/engine.ts'
import { ROOT } from '../support/shared.ts'
import { temporaryFolder } from '../support/temporary.ts'

it('opens a data folder of format 1, whole', async () => {
  const datadir = temporaryFolder()
  cpSync(join(ROOT, 'test/fixtures/data-1'), datadir, { recursive: true })
  const { time, answers, branches, coinsAtFork } = JSON.parse(readFileSync(join(datadir, 'expected.json'), 'utf8'))
  // The mempool, the bans and the estimates all expire.
  vi.useFakeTimers({ toFake: ['Date'], now: time * 1000, shouldAdvanceTime: true })
  onTestFinished(() => void vi.useRealTimers())
  const complaints = []
  const onLog = (line) => ['warn', 'error'].includes(line.level) && complaints.push(line)
  const { rpc } = await serve({ datadir, txindex: true, blockfilterindex: true }, { onLog })

  await vi.waitFor(async () => expect((await rpc('getmempoolinfo')).loaded).toBe(true), 60_000)
  for (const { call, result } of answers) expect({ call, result: await rpc(...call) }).toMatchObject({ call, result })
  for (const first of branches) await rpc('invalidateblock', first)
  expect((await rpc('gettxoutsetinfo')).hash_serialized_3).toBe(coinsAtFork)
  expect(await readSettings(settingsPath(datadir))).toEqual({ network: 'regtest', txindex: true, unit: 'sat' })
  expect(complaints).toEqual([])
})

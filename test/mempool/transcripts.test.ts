import { execFile } from 'node:child_process'
import { readdirSync } from 'node:fs'
import { expect, it } from 'vitest'
import { describeShared, ROOT, sharedPath } from '../support/shared.ts'

describeShared('mempool transcripts', () => {
  it("agrees with Bitcoin Core's verdict and reason on every step", { timeout: 600_000 }, async () => {
    const names = readdirSync(sharedPath('conformance')).filter((name) => name.startsWith('mempool-'))
    const args = [
      sharedPath('tools/replay.mjs'),
      '--reasons',
      ...names.map((name) => sharedPath(`conformance/${name}`))
    ]
    const report = await new Promise((resolve) =>
      execFile(process.execPath, args, { cwd: ROOT }, (_, out, err) => resolve(out + err))
    )
    expect(report).toMatch(/^(\d{4,})\/\1 verdicts agree, 0 other reasons, 0 of \d+ transcripts fail$/m)
  })
})

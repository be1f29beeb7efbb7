// The shared tools, run as they are against the built `bowline node`.
import { execFile } from 'node:child_process'
import { readdirSync } from 'node:fs'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { expect, it } from 'vitest'
import { describeShared, ROOT, sharedPath } from '../support/shared.ts'
import { temporaryFolder } from '../support/temporary.ts'

/** What the tool printed, whether or not it succeeded. */
async function run(program, tool, ...args) {
  const { stdout, stderr } = await promisify(execFile)(program, [sharedPath(`tools/${tool}`), ...args], {
    cwd: ROOT
  }).catch((error) => error)
  return stdout + stderr
}

describeShared("Bitcoin Core's verdicts", () => {
  it.each(readdirSync(sharedPath('conformance')).filter((name) => name.startsWith('blocks-')))(
    '%s',
    async (name) => {
      const output = await run(process.execPath, 'replay.mjs', '--reasons', sharedPath(`conformance/${name}`))
      expect(output).toMatch(/^(\d+)\/\1 verdicts agree, 0 other reasons, 0 of 1 transcripts fail$/m)
    },
    300_000
  )

  it('a sync stops below the one wrong signature of a spoiled chain', async (context) => {
    const path = join(temporaryFolder(), 'spoiled.dat')
    const complaint = await run('python3', 'make-chain.py', path, '--blocks', '3', '--bad-signature')
    if (complaint && process.env.CI !== 'true') context.skip('make-chain.py needs Python 3.10 and libsecp256k1')
    expect(complaint).toBe('')
    // The tool prints its figures only if the stored tip and coin set are the expected ones.
    expect(await run(process.execPath, 'sync-bench.mjs', path)).toMatch(
      /^node bin\/bowline.js node: [\d.]+ s, \d+ inputs\/s/
    )
  })
})

import { describe, expect, it } from 'vitest'
import { startApp, startProgram } from '../hosts/support.ts'
import { usePackedInstall } from '../support/packed.ts'
import { temporaryFolder } from '../support/temporary.ts'
import { expectPracticeToWork, expectToSync } from './checks.ts'

describe('installed from the npm pack tarball', () => {
  const project = usePackedInstall()

  it('bowline node syncs', () => expectToSync([project.command]))

  it('bowline --browser --practice works', async () => {
    await expectPracticeToWork(await startApp(['--practice'], { command: [project.command] }))
  })

  it('bowline says that Electron is not installed, and serves the browser', async () => {
    const program = startProgram([project.command, `--datadir=${temporaryFolder()}`])
    expect((await program.prints(/(.*)\n.*\nBowline is at/))[1]).toContain('"electron" is not installed')
  })
})

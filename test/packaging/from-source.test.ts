import { cpSync, existsSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { expect, it, onTestFinished } from 'vitest'
import { socketClient } from '../../src/shared/client.ts'
import { openSocket, startApp, startProgram } from '../hosts/support.ts'
import { INSTALL_MS, installInto, runIn, USER_ENV } from '../support/packed.ts'
import { describeWhen, ROOT } from '../support/shared.ts'
import { temporaryFolder } from '../support/temporary.ts'
import { expectPracticeToWork, expectToSync } from './checks.ts'

/** A repository of the sources as they are now, with nothing installed or built. */
async function freshRepository() {
  const folder = temporaryFolder()
  const { stdout } = await runIn(ROOT, 'git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard')
  for (const path of stdout.split('\0'))
    if (path && existsSync(join(ROOT, path))) cpSync(join(ROOT, path), join(folder, path))
  const identity = ['-c', 'user.name=Test', '-c', 'user.email=test@bowline.invalid', '-c', 'commit.gpgsign=false']
  for (const args of [['init'], ['add', '.'], ['commit', '-m', 'Snapshot']])
    await runIn(folder, 'git', ...identity, ...args)
  return folder
}

const WHY = 'each installs and builds everything anew, so they run only with CI=true'

describeWhen(process.env.CI === 'true', 'from the sources', WHY, () => {
  it('a local git URL installs a bowline that syncs and runs Practice', { timeout: INSTALL_MS }, async () => {
    const command = [await installInto(temporaryFolder(), `git+${pathToFileURL(await freshRepository())}`)]
    await expectToSync(command)
    await expectPracticeToWork(await startApp(['--practice'], { command }))
  })

  it('npm start alone installs, builds and serves the app', { timeout: INSTALL_MS }, async () => {
    // An empty folder in place of Electron's, so that the test downloads nothing and opens no window.
    const env = { ...USER_ENV, ELECTRON_OVERRIDE_DIST_PATH: temporaryFolder(), npm_config_prefer_offline: 'true' }
    const command = ['npm', 'start', '--', '--practice', `--datadir=${temporaryFolder()}`]
    const npm = startProgram(command, { cwd: await freshRepository(), env, detached: true })
    onTestFinished(() => (npm.child.exitCode === null && process.kill(-npm.child.pid, 'SIGINT'), npm.ended))
    const [, url] = await npm.prints(/Bowline is at (\S+)\n/, INSTALL_MS)
    expect(npm.output.stdout).toContain('The desktop window cannot open')
    await expectPracticeToWork({ url, client: socketClient(openSocket(url)) })
  })
})

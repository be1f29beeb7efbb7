import { cpSync, existsSync, mkdirSync, renameSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { extractAll, statFile } from '@electron/asar'
import { describe, expect, it } from 'vitest'
import config from '../../electron-builder.config.js'
import lock from '../../package-lock.json'
import { curve } from '../../src/main/script/curve.ts'
import { openDesktop } from '../hosts/electron/launch.ts'
import { askConsole, PATIENTLY, settledState } from '../hosts/support.ts'
import { INSTALL_MS, runIn } from '../support/packed.ts'
import { ROOT } from '../support/shared.ts'
import { temporaryFolder } from '../support/temporary.ts'
import { startSeedNode } from './checks.ts'

/** The real archive and unpacked files, around an empty file in place of Electron. Fuses need the real one. */
async function packageWithStubRuntime() {
  const folder = temporaryFolder()
  const electronDist = join(folder, 'runtime')
  mkdirSync(join(electronDist, 'resources'), { recursive: true })
  writeFileSync(join(electronDist, 'electron'), '')

  // A copy of the project, with the packages that it needs at run time, so that nothing is written into the checkout.
  const project = join(folder, 'project')
  const needed = Object.keys(lock.packages).filter(
    (path) => path && !lock.packages[path].dev && existsSync(join(ROOT, path))
  )
  for (const part of ['package.json', 'package-lock.json', 'bin', 'out', 'resources', ...needed])
    cpSync(join(ROOT, part), join(project, part), { recursive: true })
  const electronVersion = lock.packages['node_modules/electron'].version
  const stubbed = { ...config, electronDist, electronVersion, electronFuses: null }
  writeFileSync(join(project, 'electron-builder.json'), JSON.stringify(stubbed))
  await runIn(project, join(ROOT, 'node_modules/.bin/electron-builder'), '--linux', 'dir', '--x64')
  return join(project, 'dist', 'linux-unpacked', 'resources')
}

describe('the desktop package', () => {
  it('syncs a chain, with its engine and addons loaded from beside the archive', { timeout: INSTALL_MS }, async () => {
    const resources = await packageWithStubRuntime()
    const appFolder = join(resources, 'app.asar')
    const archive = join(resources, 'archive')
    for (const path of ['out/main/desktop.js', 'out/preload/index.cjs', 'out/renderer/index.html'])
      expect(statFile(appFolder, path).unpacked).toBeFalsy()

    // Node cannot read an archive, so it becomes a folder. Its copy of the engine must never run.
    extractAll(appFolder, archive)
    renameSync(appFolder, `${archive}.packed`)
    renameSync(archive, appFolder)
    writeFileSync(join(appFolder, 'out/main/engine.worker.js'), 'throw new Error("loaded from the archive")')
    for (const path of ['bin', 'out/types', 'node_modules/electron'])
      expect(existsSync(join(appFolder, path))).toBe(false)

    const seed = await startSeedNode()
    const { client, seen, quit } = await openDesktop({ appFolder, args: ['--regtest', `--connect=${seed.address}`] })
    expect(await settledState(client)).toMatchObject({ signatureBackend: curve().name })
    await expect.poll(() => askConsole(client, 'getbestblockhash'), PATIENTLY).toBe(seed.tip)
    await quit()
    expect(seen.errorBoxes).toEqual([])
  })

  it('is configured with the fuses, the link scheme and the identity that the shell uses', async () => {
    expect(config.electronFuses).toMatchObject({
      runAsNode: false,
      enableNodeOptionsEnvironmentVariable: false,
      enableNodeCliInspectArguments: false,
      grantFileProtocolExtraPrivileges: false,
      onlyLoadAppFromAsar: true,
      enableEmbeddedAsarIntegrityValidation: true
    })
    expect(config.protocols.schemes).toEqual(['bitcoin'])
    for (const system of ['linux', 'mac', 'win']) expect(existsSync(join(ROOT, config[system].icon))).toBe(true)
    expect((await openDesktop({ platform: 'win32' })).seen.appUserModelId).toBe(config.appId)
  })
})

// Bowline as its users get it: installed by npm, outside the checkout.
import { execFile } from 'node:child_process'
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { afterAll, beforeAll } from 'vitest'
import { ROOT } from './shared.ts'

export const INSTALL_MS = 600_000

/** What `npm test` and Vitest add to the environment would change how a nested install or build goes. */
export const USER_ENV = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^(npm_(package|lifecycle|config_local_prefix)|VITEST|NODE_ENV$)/.test(name)
  )
)

export const runIn = (cwd, program, ...args) => promisify(execFile)(program, args, { cwd, env: USER_ENV })

/** Makes a project in `folder` that depends on `source`. Gives the path of its `bowline` command. */
export async function installInto(folder, source) {
  writeFileSync(join(folder, 'package.json'), '{ "private": true, "type": "module" }')
  await runIn(folder, 'npm', 'install', '--prefer-offline', '--no-audit', '--no-fund', source)
  return join(folder, 'node_modules', '.bin', 'bowline')
}

/** Packs a copy, without `prepare`: building again would pull `out` from under the other tests. */
async function packInto(folder) {
  const manifest = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'))
  const copy = join(folder, 'copy')
  mkdirSync(copy)
  for (const part of manifest.files) cpSync(join(ROOT, part), join(copy, part), { recursive: true })
  writeFileSync(join(copy, 'package.json'), JSON.stringify({ ...manifest, scripts: {} }))
  await runIn(copy, 'npm', 'pack', '--pack-destination', folder)
  rmSync(copy, { recursive: true })
  return join(folder, `${manifest.name}-${manifest.version}.tgz`)
}

/** Before this file's tests, installs the `npm pack` tarball. A script in `folder` can then import 'bowline'. */
export function usePackedInstall() {
  const project = { folder: '', command: '' }
  beforeAll(async () => {
    project.folder = mkdtempSync(join(tmpdir(), 'bowline-'))
    project.command = await installInto(project.folder, await packInto(project.folder))
  }, INSTALL_MS)
  afterAll(() => rmSync(project.folder, { recursive: true, force: true }))
  return project
}

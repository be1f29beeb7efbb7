// Installs the packages unless they are already as the lock file says, so that one command works in a fresh clone.
import { spawnSync } from 'node:child_process'
import { existsSync, readFileSync } from 'node:fs'
import { join } from 'node:path'

const ROOT = join(import.meta.dirname, '..')
const readJson = (path) => JSON.parse(readFileSync(join(ROOT, path), 'utf8'))

function isInstalled(name, locked) {
  const manifest = `node_modules/${name}/package.json`
  return existsSync(join(ROOT, manifest)) && readJson(manifest).version === locked[`node_modules/${name}`]?.version
}

const { dependencies, devDependencies, optionalDependencies } = readJson('package.json')
const { packages } = readJson('package-lock.json')
const wanted = Object.keys({ ...dependencies, ...devDependencies, ...optionalDependencies })
if (!wanted.every((name) => isInstalled(name, packages))) {
  console.log("Installing Bowline's packages…")
  // No package needs its install script: the native addons come prebuilt.
  const command = 'npm ci --ignore-scripts --include=dev --no-audit --no-fund --loglevel=error'
  process.exitCode = spawnSync(command, { cwd: ROOT, stdio: 'inherit', shell: true }).status ?? 1
}

// The `electron` package fetches its binary on first use, with no deadline. This finds or fetches it, with one.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, statSync } from 'node:fs'
import { createRequire } from 'node:module'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { CodedError } from '../../../shared/errors.ts'

const FIRST_BYTE_MS = 5000
/** Checking and unpacking the download are silent too. */
const STALL_MS = 60_000
const POLL_MS = 250

const unavailable = (why: string): CodedError => new CodedError('no-electron', why)

function packageFolder(): string {
  try {
    return dirname(createRequire(import.meta.url).resolve('electron/package.json'))
  } catch {
    throw unavailable('the package "electron" is not installed beside Bowline')
  }
}

/** The binary, if it is already on this computer. It follows the package's own rule. */
export function installedElectron(folder = packageFolder()): string | undefined {
  const note = join(folder, 'path.txt')
  const name = existsSync(note) ? readFileSync(note, 'utf8') : 'electron'
  const path = join(process.env.ELECTRON_OVERRIDE_DIST_PATH ?? join(folder, 'dist'), name)
  return existsSync(path) ? path : undefined
}

function bytesIn(folder: string): number {
  try {
    const entries = readdirSync(folder, { recursive: true, encoding: 'utf8' }).map((name) =>
      statSync(join(folder, name))
    )
    return entries.reduce((sum, entry) => sum + (entry.isFile() ? entry.size : 0), 0)
  } catch {
    return 0 // The installer has just moved the file.
  }
}

/** The installer reports no progress, so it gets a temporary folder of its own, and we watch that grow. */
async function download(folder: string): Promise<void> {
  const scratch = mkdtempSync(join(tmpdir(), 'bowline-'))
  const env = { ...process.env, TMPDIR: scratch, TEMP: scratch, TMP: scratch }
  const installer = spawn(process.execPath, [join(folder, 'install.js')], { env, stdio: 'ignore' })
  let deadline = Date.now() + FIRST_BYTE_MS
  let seen = 0
  const watch = setInterval(() => {
    const bytes = bytesIn(scratch) + bytesIn(join(folder, 'dist'))
    if (bytes > 0 && seen === 0) console.log('Downloading Electron, which is needed only once…')
    if (bytes > 0 && bytes !== seen) deadline = Date.now() + STALL_MS
    seen = bytes || seen
    if (Date.now() > deadline) installer.kill('SIGKILL')
  }, POLL_MS)
  try {
    await once(installer, 'exit')
  } finally {
    clearInterval(watch)
    rmSync(scratch, { recursive: true, force: true })
  }
}

/** Throws an error whose message completes "The desktop window cannot open: …". */
export async function findElectron(): Promise<string> {
  const folder = packageFolder()
  if (!installedElectron(folder) && !process.env.ELECTRON_OVERRIDE_DIST_PATH) await download(folder)
  const path = installedElectron(folder)
  if (path) return path
  if (process.env.ELECTRON_OVERRIDE_DIST_PATH)
    throw unavailable("Electron's binary is not in ELECTRON_OVERRIDE_DIST_PATH")
  throw unavailable('Electron\'s binary could not be downloaded ("npx install-electron" tries again, and says why)')
}

import { existsSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { fileURLToPath } from 'node:url'

/** The built file of `NAME.worker.ts`. Threads always run built code, even when their caller runs from source. */
export function workerPath(name: string): string {
  for (let folder = dirname(fileURLToPath(import.meta.url)); folder !== dirname(folder); folder = dirname(folder)) {
    const path = join(folder, 'out', 'main', `${name}.worker.js`)
    if (existsSync(path)) return path
  }
  throw new Error(`The ${name} worker is not built. Run "npm run build".`)
}

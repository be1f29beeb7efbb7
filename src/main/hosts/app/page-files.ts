// The built renderer, as both hosts serve it.
import { readdir, readFile } from 'node:fs/promises'
import { dirname, extname, join } from 'node:path'
import { workerPath } from '../../primitives/worker-path.ts'

const TYPES: Record<string, string> = {
  '.html': 'text/html; charset=utf-8',
  '.js': 'text/javascript; charset=utf-8',
  '.css': 'text/css; charset=utf-8',
  '.svg': 'image/svg+xml',
  '.png': 'image/png',
  '.woff2': 'font/woff2'
}

export interface PageFile {
  type: string
  bytes: Buffer
}

/** A path in the built program's `out` folder. */
export function builtPath(...parts: string[]): string {
  return join(dirname(workerPath('engine')), '..', ...parts)
}

/** All the files, by their path in a URL. A request can only pick one of these, and never reaches the disk. */
export async function readPageFiles(folder = builtPath('renderer'), prefix = ''): Promise<Map<string, PageFile>> {
  const files = new Map<string, PageFile>()
  for (const entry of await readdir(folder, { withFileTypes: true })) {
    const path = join(folder, entry.name)
    if (entry.isDirectory()) {
      for (const [name, file] of await readPageFiles(path, `${prefix}${entry.name}/`)) files.set(name, file)
    } else {
      const type = TYPES[extname(path)] ?? 'application/octet-stream'
      files.set(entry.name === 'index.html' ? prefix : prefix + entry.name, { type, bytes: await readFile(path) })
    }
  }
  return files
}

/** The page may load its own files, and connect to `socket` alone. */
export function pageHeaders({ type }: PageFile, socket = "'none'"): Record<string, string> {
  const policy = [
    "default-src 'none'",
    "script-src 'self'",
    "style-src 'self'",
    "font-src 'self'",
    "img-src 'self' data:",
    `connect-src ${socket}`,
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'"
  ]
  return {
    'content-type': type,
    'content-security-policy': policy.join('; '),
    'cache-control': 'no-store',
    'cross-origin-opener-policy': 'same-origin',
    'cross-origin-resource-policy': 'same-origin',
    'referrer-policy': 'no-referrer',
    'x-content-type-options': 'nosniff'
  }
}

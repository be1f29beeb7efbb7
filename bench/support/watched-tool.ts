import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { createInterface } from 'node:readline'
import { TOOLS } from './chains.ts'

/** A number from one of a process's files in /proc, or zero once it has ended. Linux only. */
export function procField(pid: number, file: string, field: string): number {
  try {
    return Number(new RegExp(`^${field}\\s*(\\d+)`, 'm').exec(readFileSync(`/proc/${pid}/${file}`, 'utf8'))?.[1] ?? 0)
  } catch {
    return 0
  }
}

/** Runs `sync-bench.mjs`, and adds to each node's line its peak of anonymous memory and the bytes that it wrote. */
export async function syncBench(args: string[]): Promise<string[]> {
  const tool = spawn(process.execPath, [join(TOOLS, 'sync-bench.mjs'), ...args], {
    stdio: ['ignore', 'pipe', 'inherit']
  })
  // Each node is started twice: to sync, and to have its coins checked.
  let synced: { pid: number; anonymous: number; written: number } | undefined
  const watch = setInterval(() => {
    const pid = procField(tool.pid!, `task/${tool.pid}/children`, '')
    if (pid === 0 || pid !== (synced ??= { pid, anonymous: 0, written: 0 }).pid) return
    synced.anonymous = Math.max(synced.anonymous, procField(pid, 'status', 'RssAnon:'))
    synced.written = Math.max(synced.written, procField(pid, 'io', 'write_bytes:'))
  }, 50)
  const lines: string[] = []
  createInterface(tool.stdout).on('line', (line) => {
    const own =
      synced && `, anonymous ${Math.round(synced.anonymous / 1024)} MiB, ${Math.round(synced.written / 1e6)} MB written`
    console.log(line.includes('inputs/s') ? line + (own ?? '') : line)
    lines.push(line)
    synced = undefined
  })
  const [status] = await once(tool, 'close')
  clearInterval(watch)
  if (status !== 0) process.exitCode = 1
  return lines
}

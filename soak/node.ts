// One `bowline node` process on loopback, with a wallet.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { closeSync, openSync, readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'

const BOWLINE = join(import.meta.dirname, '../bin/bowline.js')
const PATIENCE = 180_000

/** Polls until `findProblem` gives nothing, and otherwise fails with what it last gave. */
export async function untilNo(findProblem) {
  for (const deadline = Date.now() + PATIENCE; ; await sleep(100)) {
    const problem = await findProblem()
    if (!problem) return
    if (Date.now() > deadline) throw new Error(`After ${PATIENCE / 1000} s, ${problem}`)
  }
}

export class SoakNode {
  /** Whether it answers RPC and has not been told to die. */
  isUp = false
  #child
  #ended

  constructor({ name, args, folder, port, rpcPort }) {
    this.name = name
    this.isLight = args.includes('--spv')
    this.address = `127.0.0.1:${port}`
    this.datadir = join(folder, name)
    this.logFile = join(folder, `${name}.log`)
    this.rpcPort = rpcPort
    this.args = ['--regtest', `--datadir=${this.datadir}`, `--rpcport=${rpcPort}`, '--connect=0', ...args]
    if (!this.isLight) this.args.push(`--bind=${this.address}`)
  }

  async start() {
    const log = openSync(this.logFile, 'a')
    const child = (this.#child = spawn(process.execPath, [BOWLINE, 'node', ...this.args], {
      stdio: ['ignore', log, log]
    }))
    closeSync(log)
    this.#ended = once(child, 'exit')
    await untilNo(() => {
      if (child.exitCode !== null) throw new Error(`${this.name} did not start: see ${this.logFile}`)
      return this.rpc('getblockcount').then(
        () => undefined,
        ({ message }) => message
      )
    })
    this.isUp = true
  }

  /** Gives its exit code. */
  async end(signal) {
    this.isUp = false
    this.#child?.kill(signal)
    return (await this.#ended)?.[0]
  }

  /** Errors have the RPC's `code`, if the node answered at all. */
  async rpc(method, params = []) {
    const failure = (message, code) => Object.assign(new Error(`${method} on ${this.name}: ${message}`), { code })
    const cookie = readFileSync(join(this.datadir, 'regtest', '.cookie'), 'base64')
    const { result, error } = await fetch(`http://127.0.0.1:${this.rpcPort}/`, {
      method: 'POST',
      headers: { authorization: `Basic ${cookie}` },
      body: JSON.stringify({ jsonrpc: '2.0', id: 0, method, params }),
      signal: AbortSignal.timeout(PATIENCE)
    })
      .then((response) => response.json())
      .catch((error) => Promise.reject(failure(error.cause?.message ?? error.message)))
    if (error) throw failure(error.message, error.code)
    return result
  }

  /** Resident memory and open file descriptors. */
  usage() {
    const proc = `/proc/${this.#child.pid}`
    const [, kib] = /VmRSS:\s*(\d+)/.exec(readFileSync(`${proc}/status`, 'utf8'))
    return { mib: Math.round(kib / 1024), handles: readdirSync(`${proc}/fd`).length }
  }
}

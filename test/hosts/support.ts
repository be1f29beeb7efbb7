import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdirSync, readdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, onTestFinished } from 'vitest'
import { WebSocket } from 'ws'
import { socketClient } from '../../src/shared/client.ts'
import { ROOT } from '../support/shared.ts'
import { temporaryFolder } from '../support/temporary.ts'

export const PATIENTLY = { timeout: 90_000, interval: 25 }
export const BOWLINE = [process.execPath, join(ROOT, 'bin/bowline.js')]

/** Starts a program, which is killed when the test ends. */
export function startProgram([program, ...args], { input, ...options } = {}) {
  const child = spawn(program, args, options)
  const output = { stdout: '', stderr: '' }
  for (const name of ['stdout', 'stderr']) child[name].setEncoding('utf8').on('data', (text) => (output[name] += text))
  child.stdin.end(input)
  let hasEnded = false
  const ended = once(child, 'close').then(([code, signal]) => ((hasEnded = true), { code, signal, ...output }))
  onTestFinished(async () => void (child.kill('SIGKILL'), await ended))

  async function prints(pattern, timeout = PATIENTLY.timeout) {
    await expect.poll(() => hasEnded || pattern.test(output.stdout), { ...PATIENTLY, timeout }).toBe(true)
    expect(output.stdout, output.stderr).toMatch(pattern)
    return pattern.exec(output.stdout)
  }
  return { child, output, ended, prints, stop: (signal = 'SIGTERM') => (child.kill(signal), ended) }
}

export const runBowline = (args, options) => startProgram([...BOWLINE, ...args], options).ended

/** A regtest `bowline node` with no peers. */
export async function startNodeCommand(args = [], { datadir = temporaryFolder(), command = BOWLINE } = {}) {
  const place = ['--regtest', `--datadir=${datadir}`]
  const program = startProgram([...command, 'node', ...place, '--rpcport=0', '--connect=0', ...args])
  const [, port] = await program.prints(/JSON-RPC is at http:\/\/127\.0\.0\.1:(\d+)/)
  const rpc = (...words) => startProgram([...command, 'rpc', ...place, `--rpcport=${port}`, ...words]).ended
  return { ...program, datadir, port, rpc }
}

export function openSocket(url, options = { origin: new URL(url).origin }) {
  const socket = new WebSocket(new URL('socket', url.replace('http', 'ws')), options)
  socket.on('error', () => undefined)
  onTestFinished(() => socket.terminate())
  return socket
}

/** `bowline --browser`, with a client such as its page would have. */
export async function startApp(args = [], { datadir = temporaryFolder(), command = BOWLINE, env } = {}) {
  const program = startProgram([...command, '--browser', `--datadir=${datadir}`, ...args], { env })
  const [url] = await program.prints(/http:\S+(?=\n)/)
  return { ...program, datadir, url, client: socketClient(openSocket(url)) }
}

/** The state once the node has started, or has failed to. */
export async function settledState(client) {
  await expect.poll(async () => (await client.call('app.state')).phase, PATIENTLY).not.toBe('starting')
  return client.call('app.state')
}

/** Gives the result of a console line. */
export async function askConsole(client, line, wallet) {
  const { ok, output } = await client.call('app.console', { line, wallet })
  expect(ok, output).toBe(true)
  return output.trim()
}

/** Enough of Bitcoin Core's data folder to be recognised. */
export function coreLikeFolder() {
  const folder = temporaryFolder()
  for (const name of ['blocks/index', 'chainstate']) mkdirSync(join(folder, name), { recursive: true })
  for (const name of ['blocks/blk00000.dat', 'blocks/xor.dat', 'chainstate/CURRENT', 'peers.dat', 'debug.log'])
    writeFileSync(join(folder, name), '')
  return folder
}

export const listFiles = (folder) => readdirSync(folder, { recursive: true }).sort()

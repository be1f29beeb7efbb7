// Real nodes on regtest, confined to loopback. Use Bitcoin Core inside `describeWithCore`.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync, readFileSync, rmSync } from 'node:fs'
import { createServer } from 'node:net'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { closeAfterTest } from './cleanup.ts'
import { ROOT } from './shared.ts'

const CONFINED = ['-dnsseed=0', '-fixedseeds=0', '-natpmp=0', '-listenonion=0', '-discover=0']
const QUICK = ['-printtoconsole=0', '-checkblockindex=0', '-checkmempool=0', '-fallbackfee=0.0002', '-keypool=10']

/** Different ports that were free a moment ago. */
export async function freePorts(count) {
  const servers = Array.from({ length: count }, () => createServer().listen(0, '127.0.0.1'))
  await Promise.all(servers.map((server) => once(server, 'listening')))
  const ports = servers.map((server) => server.address().port)
  await Promise.all(servers.map((server) => once(server.close(), 'close')))
  return ports
}

/**
 * Starts any regtest node that takes Core's options, and stops it when the test ends (from a hook, call `stop`).
 * `rpc(method, ...params)` gives the result, or throws an error with the node's `code`.
 */
export async function startDaemon([program, ...args]) {
  const datadir = mkdtempSync(join(tmpdir(), 'bowline-daemon-'))
  const [port, rpcPort] = await freePorts(2)
  const local = [
    '--chain=regtest',
    `--datadir=${datadir}`,
    '--listen=1',
    `--bind=127.0.0.1:${port}`,
    `--rpcport=${rpcPort}`
  ]
  if (!args.some((arg) => /^--?connect=/.test(arg))) local.push('--connect=0')
  const child = spawn(program, [...args, ...local], { stdio: ['ignore', 'ignore', 'pipe'] })
  let complaint = ''
  let hasEnded = false
  child.stderr.on('data', (text) => (complaint += text))
  child.on('error', (error) => (complaint += error.message))
  const ended = new Promise((resolve) => child.once('close', resolve)).then(() => (hasEnded = true))

  async function stop() {
    child.kill('SIGKILL')
    await ended
    rmSync(datadir, { recursive: true, force: true, maxRetries: 5 })
  }
  closeAfterTest(stop)

  async function rpc(method, ...params) {
    const cookie = readFileSync(join(datadir, 'regtest', '.cookie'))
    const response = await fetch(`http://127.0.0.1:${rpcPort}/`, {
      method: 'POST',
      headers: { authorization: `Basic ${cookie.toString('base64')}` },
      body: JSON.stringify({ jsonrpc: '2.0', id: 0, method, params })
    })
    const { result, error } = await response.json()
    if (error) throw Object.assign(new Error(error.message), { code: error.code })
    return result
  }

  while ((await rpc('getblockcount').catch(() => undefined)) === undefined) {
    if (hasEnded) await stop().then(() => Promise.reject(new Error(`${program} did not start: ${complaint}`)))
    await sleep(50)
  }

  /** Mines to `address`, or to an output that anyone can spend, and gives the hashes. */
  const mine = (count, address) =>
    address ? rpc('generatetoaddress', count, address) : rpc('generatetodescriptor', count, 'raw(51)')
  const connectTo = (address, { v2 = true } = {}) => rpc('addnode', address, 'onetry', v2)
  return { address: `127.0.0.1:${port}`, port, rpcPort, datadir, rpc, mine, connectTo, stop }
}

/** Core with extra `args`. With `wallet`, it has a wallet that `rpc` reaches. */
export async function startCore({ args = [], wallet = false } = {}) {
  const core = await startDaemon([process.env.BITCOIND, ...CONFINED, ...QUICK, ...args])
  if (wallet) await core.rpc('createwallet', 'test')
  return core
}

/** The built `bowline node`, in a process of its own. */
export const startBowline = (args = []) =>
  startDaemon([process.execPath, join(ROOT, 'bin/bowline.js'), 'node', ...args])

import { expect, onTestFinished, vi } from 'vitest'
import { dispatch } from '../../src/main/api/rpc/dispatch.ts'
import { stringifyJson } from '../../src/main/api/rpc/json.ts'
import { resolveOptions } from '../../src/main/engine/options.ts'
import { startBitcoinNode } from '../../src/main/engine/start.ts'
import { sha256 } from '../../src/main/primitives/hash.ts'
import { payToWitness } from '../../src/main/script/templates.ts'
import { temporaryFolder } from '../support/temporary.ts'

export const PATIENT = { timeout: 60_000, interval: 10 }
export const until = (condition) => vi.waitUntil(condition, PATIENT)
export const eventually = (value) => expect.poll(value, PATIENT)

export const scriptOf = (name) => payToWitness(0, sha256(Buffer.from(String(name))).subarray(0, 20))

/** A whole node on regtest, stopped when the test ends. */
export async function startNode({ datadir = temporaryFolder(), ...options } = {}) {
  const node = await startBitcoinNode(resolveOptions({ chain: 'regtest', connect: ['0'], par: 1, datadir, ...options }))
  onTestFinished(() => node.stop())
  const rpc = async (name, ...args) => {
    const named = args.length === 1 && args[0]?.constructor === Object
    const result = await dispatch(name, named ? args[0] : args, { node, signal: new AbortController().signal })
    return JSON.parse(stringifyJson(result ?? null))
  }
  return { ...node, rpc, datadir, address: `127.0.0.1:${node.peers.listening[0]?.port}` }
}

/** A full node that serves light clients both ways. */
export const startServer = (options) =>
  startNode({
    bind: ['127.0.0.1:0'],
    blockfilterindex: true,
    peerblockfilters: true,
    peerbloomfilters: true,
    ...options
  })

export const startLight = (servers, options) =>
  startNode({ spv: true, connect: servers.map(({ address }) => address), v2transport: false, ...options })

/** A watch list that a test can add to. */
export function watching(scripts, outpoints = []) {
  return {
    get revision() {
      return scripts.length
    },
    scripts: () => scripts,
    outpoints: () => outpoints
  }
}

/** The heights at which a scan to the tip yields transactions. */
export async function scanHeights({ light, chain }, watched, { from = 0, onResult = (_result) => undefined } = {}) {
  const heights = []
  let last
  for await (const result of light.scan(from, chain.tip, watched, new AbortController().signal)) {
    if (result.transactions.length > 0) heights.push(result.block.height)
    onResult(result)
    last = result.block
  }
  expect(last).toBe(chain.tip)
  return heights
}

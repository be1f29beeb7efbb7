import type { Chain } from '../../../chain/chain.ts'
import { requireBlocks } from '../../../engine/lookup.ts'
import { mapInSlices } from '../../../primitives/time-slice.ts'
import type { Coin, Outpoint } from '../../../primitives/transaction-fields.ts'
import { RpcError } from '../errors.ts'
import { btc } from '../json.ts'
import { method } from '../method.ts'
import { arrayOf, optional, required, string } from '../params.ts'
import { DEFAULT_RANGE, deriveScripts, scanObject, type ScanObject, type Wanted } from '../scan-objects.ts'
import { scriptJson } from '../transaction-json.ts'

const MAX_UNSPENTS = 500_000

interface Scan {
  readonly stop: AbortController
  /** From 0 to 1. */
  progress: number
}

const scans = new WeakMap<Chain, Scan>()

async function findCoins(chain: Chain, objects: readonly ScanObject[], scan: Scan): Promise<object> {
  const { signal } = scan.stop
  const coins: (Outpoint & Coin)[] = []
  let wanted: Wanted = new Map()
  let txouts = 0
  let tip = chain.tip
  function keep(coin: Outpoint & Coin): void {
    if (coins.length === MAX_UNSPENTS)
      throw new RpcError('misc', `Over ${MAX_UNSPENTS} outputs match. Scan for less at a time.`)
    coins.push({ ...coin, script: Buffer.from(coin.script) })
  }
  try {
    wanted = await deriveScripts(objects, chain.network, signal)
    const scripts = await mapInSlices([...wanted.keys()], (script) => Buffer.from(script, 'latin1'))
    tip = await chain.scanCoins(keep, { signal, scripts, onProgress: (...done) => ([scan.progress, txouts] = done) })
  } catch (error) {
    if (!signal.aborted) throw error
  }

  const success = !signal.aborted
  const unspents = await mapInSlices(coins, ({ txid, vout, script, value, isCoinbase, height }) => {
    const { descriptor, index } = wanted.get(script.toString('latin1'))!
    return {
      txid,
      vout,
      scriptPubKey: script,
      desc: descriptor.isSolvable ? descriptor.fixedAt(index).toString() : scriptJson(script, chain.network).desc,
      amount: btc(value),
      coinbase: isCoinbase,
      height,
      blockhash: tip.ancestor(height)?.hash,
      confirmations: tip.height - height + 1
    }
  })
  const total = coins.reduce((sum, { value }) => sum + value, 0)
  return {
    success,
    txouts,
    height: tip.height,
    bestblock: tip.hash,
    unspents,
    total_amount: btc(total)
  }
}

export const methods = [
  method({
    name: 'scantxoutset',
    category: 'Blockchain',
    help: 'Finds the unspent outputs of some descriptors. It reads all the coins, and one scan runs at a time.',
    params: {
      action: required(string, 'start; status, for the progress in percent; or abort.'),
      scanobjects: optional(
        arrayOf(scanObject),
        `To start: descriptors, or {"desc", "range"}. The default range is ${DEFAULT_RANGE}.`
      )
    },
    async run({ action, scanobjects }, { node: { chain }, signal }) {
      requireBlocks(chain)
      const running = scans.get(chain)
      if (action === 'status') return running && { progress: Math.floor(running.progress * 100) }
      if (action === 'abort') {
        running?.stop.abort()
        return running !== undefined
      }
      if (action !== 'start') throw new RpcError('invalid-parameter', `Invalid action '${action}'`)
      if (running) throw new RpcError('invalid-parameter', 'Scan already in progress, use action "abort" or "status"')
      if (!scanobjects) throw new RpcError('misc', 'scanobjects argument is required for the start action')

      const scan = { stop: new AbortController(), progress: 0 }
      const abort = (): void => scan.stop.abort()
      scans.set(chain, scan)
      signal.addEventListener('abort', abort)
      try {
        return await findCoins(chain, scanobjects, scan)
      } finally {
        signal.removeEventListener('abort', abort)
        scans.delete(chain)
      }
    }
  })
]

import type { Chain } from '../../../chain/chain.ts'
import { requireBlocks } from '../../../engine/lookup.ts'
import { blockActivity, BlockScan, mempoolActivity, type Activity } from '../../../engine/script-activity.ts'
import type { Network } from '../../../primitives/network.ts'
import { mapInSlices } from '../../../primitives/time-slice.ts'
import { RpcError } from '../errors.ts'
import { btc } from '../json.ts'
import { activeEntryOf, filterIndexOf } from '../lookup.ts'
import { method } from '../method.ts'
import { arrayOf, boolean, hash, integer, objectOf, optional, required, secret, string } from '../params.ts'
import { deriveScripts, scanObject } from '../scan-objects.ts'
import { scriptJson } from '../transaction-json.ts'
import { mempoolOf } from './mempool-contents.ts'

const SCAN_OBJECTS = 'Descriptors, or {"desc", "range"}.'

const scans = new WeakMap<Chain, { scan: BlockScan; stop: AbortController }>()

function activityJson({ txid, index, output, spends, block }: Activity, network: Network): object {
  const common = { amount: btc(output.value), blockhash: block?.hash, height: block?.height }
  const script = scriptJson(output.script, network)
  if (!spends) return { type: 'receive', ...common, txid, vout: index, output_spk: script }
  const prevout = { prevout_txid: spends.txid, prevout_vout: spends.vout, prevout_spk: script }
  return { type: 'spend', ...common, spend_txid: txid, spend_vin: index, ...prevout }
}

export const methods = [
  method({
    name: 'scanblocks',
    category: 'Blockchain',
    help: 'Finds the blocks that may pay or spend some descriptors. Needs --blockfilterindex. One scan runs at a time.',
    params: {
      action: required(string, 'start; status, for the progress in percent; or abort.'),
      scanobjects: secret(optional(arrayOf(scanObject), SCAN_OBJECTS)),
      start_height: optional(integer, 'The first block.', 0),
      stop_height: optional(integer, 'The last block. The default is the tip.'),
      filtertype: optional(string, 'There is only basic.', 'basic'),
      options: optional(
        objectOf({ filter_false_positives: optional(boolean, 'Read each block found, to rule out chance.', false) }),
        'Options.',
        {}
      )
    },
    async run({ action, scanobjects, start_height: first, stop_height, filtertype, options }, { node, signal }) {
      const { chain } = node
      const running = scans.get(chain)
      if (action === 'status')
        return (
          running && {
            progress: Math.floor(running.scan.progress * 100),
            current_height: Math.max(running.scan.first, running.scan.height)
          }
        )
      if (action === 'abort') {
        running?.stop.abort()
        return running !== undefined
      }
      if (action !== 'start') throw new RpcError('invalid-parameter', 'action must be start, status or abort')
      if (running) throw new RpcError('invalid-parameter', 'Another scan is running. Wait for it, or abort it.')
      const filters = filterIndexOf(node, filtertype)
      const { height } = chain.tip
      const lastHeight = stop_height ?? height
      if (first < 0 || first > height) throw new RpcError('misc', `start_height must be from 0 to ${height}`)
      if (lastHeight < first || lastHeight > height)
        throw new RpcError('misc', `stop_height must be from ${first} to ${height}`)
      if (!scanobjects) throw new RpcError('type', 'A scan needs scanobjects')

      const [scan, stop] = [new BlockScan(first, chain.entryAt(lastHeight)!), new AbortController()]
      const ended = AbortSignal.any([signal, stop.signal])
      scans.set(chain, { scan, stop })
      try {
        const scripts = await deriveScripts(scanobjects, chain.network, ended)
        await scan.run(chain, filters, scripts, options.filter_false_positives, ended)
      } catch (error) {
        if (!stop.signal.aborted) throw error
      } finally {
        scans.delete(chain)
      }
      return {
        from_height: first,
        to_height: scan.height,
        relevant_blocks: scan.matches,
        completed: scan.progress === 1
      }
    }
  }),

  method({
    name: 'getdescriptoractivity',
    category: 'Blockchain',
    help: 'The payments to and from some descriptors in the blocks given, such as scanblocks finds, and in the mempool.',
    params: {
      blockhashes: required(arrayOf(hash), 'Blocks of the active chain.'),
      scanobjects: secret(required(arrayOf(scanObject), SCAN_OBJECTS)),
      include_mempool: optional(boolean, 'Whether to look in the mempool too.', true)
    },
    async run({ blockhashes, scanobjects, include_mempool: withMempool }, { node, signal }) {
      const { chain, network } = node
      requireBlocks(chain)
      const entries = [...new Set(blockhashes)].map((each) => activeEntryOf(chain, each))
      const scripts = await deriveScripts(scanobjects, network, signal)
      const found: Activity[][] = []
      for (const entry of entries.sort((a, b) => a.height - b.height)) {
        signal.throwIfAborted()
        found.push(await blockActivity(chain, entry, scripts))
      }
      if (withMempool) found.push(await mempoolActivity(mempoolOf(node), scripts, signal))
      return { activity: await mapInSlices(found.flat(), (activity) => activityJson(activity, network)) }
    }
  })
]

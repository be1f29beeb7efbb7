import { Service } from '../../src/main/p2p/wire/services.ts'
import { BlockFilter, filterHeader } from '../../src/main/primitives/block-filter.ts'
import { ZERO_HASH } from '../../src/main/primitives/hash.ts'
import { ScriptedPeer } from '../support/scripted-peer.ts'

/** The scripts that belong in each block's filter. */
function scriptsByHeight(built) {
  const outputs = new Map()
  return built.map(({ block: { transactions } }) => {
    for (const tx of transactions) outputs.set(tx.txid, tx.outputs)
    const paid = transactions.flatMap((tx) => tx.outputs).filter(({ script }) => script[0] !== 0x6a)
    const spent = transactions.slice(1).flatMap((tx) => tx.inputs.map(({ txid, vout }) => outputs.get(txid)[vout]))
    return [...new Map([...paid, ...spent].map(({ script }) => [script.toString('hex'), script])).values()]
  })
}

/**
 * Serves headers, blocks and filters of `built`, which starts at genesis. `alter(scripts, height)` changes what a
 * filter holds, or gives its bytes, with filter headers to match. `rewrite(command, payload)` changes any answer on its
 * way out, or withholds it.
 */
export function startFilterPeer(built, options = {}) {
  const { alter = (scripts) => scripts, rewrite = (_command, payload) => payload, ...fields } = options
  const heightOf = (hash) => built.findIndex((each) => each.hash === hash)
  const filters = scriptsByHeight(built).map((scripts, height) => {
    const content = alter(scripts, height)
    const { hash } = built[height]
    return Array.isArray(content) ? BlockFilter.ofScripts(hash, content) : new BlockFilter(hash, content)
  })
  const headers = [ZERO_HASH]
  for (const filter of filters) headers.push(filterHeader(filter.hash, headers.at(-1)))

  const services = Service.NETWORK | Service.WITNESS | Service.COMPACT_FILTERS
  return ScriptedPeer.listen({ services, ...fields }, (peer) => {
    const answer = (command, honest) => {
      const payload = rewrite(command, honest)
      if (payload) peer.send(command, payload)
    }
    peer.handle('getheaders', ({ locator }) => {
      const start = locator.map(heightOf).find((height) => height >= 0) + 1
      answer('headers', { headers: built.slice(start, start + 2000).map(({ block }) => block.header) })
    })
    peer.handle('getdata', ({ items }) => {
      for (const { hash } of items) if (heightOf(hash) >= 0) answer('block', { block: built[heightOf(hash)].block })
    })
    peer.handle('getcfheaders', ({ filterType, startHeight, stop }) => {
      const filterHashes = filters.slice(startHeight, heightOf(stop) + 1).map((filter) => filter.hash)
      answer('cfheaders', { filterType, stop, previousHeader: headers[startHeight], filterHashes })
    })
    peer.handle('getcfilters', ({ filterType, startHeight, stop }) => {
      for (const { blockHash, bytes } of filters.slice(startHeight, heightOf(stop) + 1))
        answer('cfilter', { filterType, blockHash, filter: bytes })
    })
  })
}

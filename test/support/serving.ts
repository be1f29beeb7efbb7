// Scripted peers that serve a chain. No test runner is needed, so benchmarks use them too.

export const headersOf = (built) => built.map(({ block }) => block.header)

/** Makes a scripted peer answer `getheaders` from `built`, a chain from height 1. */
export function serveHeaders(peer, built) {
  const heights = new Map(built.map(({ hash, height }) => [hash, height]))
  peer.handle('getheaders', ({ locator }) => {
    const start = heights.get(locator.find((hash) => heights.has(hash))) ?? 0
    peer.send('headers', { headers: headersOf(built.slice(start, start + 2000)) })
  })
}

/** The same, and `getdata` too. `answer` gives the block to send for a built one, or nothing. */
export function serveChain(peer, built, answer = ({ block }) => block) {
  const byHash = new Map(built.map((each) => [each.hash, each]))
  serveHeaders(peer, built)
  peer.handle('getdata', ({ items }) => {
    for (const { hash } of items) {
      const block = byHash.has(hash) && answer(byHash.get(hash))
      if (block) peer.send('block', { block })
    }
  })
}

import { expect, it, vi } from 'vitest'
import { FullWalletNode } from '../../src/main/engine/full-wallet-node.ts'
import { REGTEST } from '../../src/main/primitives/networks.ts'
import { parseDescriptors } from '../../src/main/wallet/descriptors/descriptor.ts'
import { addressAt, Bench, masterOf, WORDS } from './support.ts'

const master = await masterOf(WORDS)
const confirmed = async (wallet) => (await wallet.info()).balance.confirmed

it('watches both chains of an account of which a restore found only one', async () => {
  const bench = await Bench.start()
  await bench.pay([[addressAt(`wpkh(${master}/84h/1h/1h/0/*)`), 100_000]])
  await bench.mine()
  const alice = await bench.import('alice', { kind: 'words', words: WORDS })
  bench.wallets.get('alice').books.accounts.endDiscovery()
  await bench.restart()

  await bench.pay([[addressAt(`wpkh(${master}/84h/1h/1h/1/*)`), 50_000]])
  await bench.mine()
  expect(await confirmed(alice)).toBe(150_000)
})

it('reads again the blocks that a scan passed over while descriptors were added', async () => {
  /** Its first scan finds nothing, and says so only when it is let go. */
  class SlowNode extends FullWalletNode {
    async *scan(from, to, watch, signal) {
      const { held } = this
      this.held = undefined
      if (!held) return yield* super.scan(from, to, watch, signal)
      await held
      yield { block: to, transactions: [] }
    }
  }
  const bench = await Bench.start({ Node: SlowNode })
  const alice = await bench.small('alice')
  await bench.closeWallets()
  const added = `wpkh(${master}/5h)`
  await bench.pay([[addressAt(added), 100_000]])
  await bench.mine(3)

  let letGo
  bench.node.held = new Promise((resolve) => (letGo = resolve))
  await bench.openWallets()
  const wallet = bench.wallets.get('alice')
  await vi.waitFor(() => expect(bench.node.held).toBeUndefined(), { timeout: 30_000 })
  const [descriptor] = parseDescriptors(added, REGTEST)
  await wallet.importer.add([{ descriptor, isChange: false, isActive: false }], 0)
  await vi.waitFor(() => expect(wallet.search.state).toBeNull(), { timeout: 30_000 })
  letGo()
  await bench.settle()
  expect(await confirmed(alice)).toBe(100_000)
})

it('reads the coin set again when a rescan of a pruned history widens the window', async () => {
  class PrunedNode extends FullWalletNode {
    get firstScannableHeight() {
      return 100
    }
  }
  const bench = await Bench.start({ Node: PrunedNode })
  const at = (index) => addressAt(`wpkh(${master}/84h/1h/0h/0/*)`, index)
  const alice = await bench.small('alice')
  expect((await alice.info()).historyIncomplete).toBe(true)

  // It is out of the window, until a search that is under way is told of a payment at its edge.
  await bench.pay([[at(1500), 100_000]])
  await bench.mine(2)
  const wallet = bench.wallets.get('alice')
  const scan = bench.node.scan.bind(bench.node)
  vi.spyOn(bench.node, 'scan').mockImplementationOnce((...args) => {
    wallet.books.accounts.markUsed({ account: wallet.books.accounts.source('bech32', false), index: 900 })
    wallet.search.onWidened(bench.chain.tip.height, 120)
    return scan(...args)
  })
  wallet.search.start({ from: 120 })
  await bench.settle()
  expect(await confirmed(alice)).toBe(100_000)
})

it('does not date a new wallet by a clock that runs ahead of the chain', async () => {
  const bench = await Bench.start()
  const { tip, clock } = bench.chain
  vi.spyOn(bench.node, 'isSyncing', 'get').mockReturnValue(false)
  vi.spyOn(clock, 'now').mockReturnValue(tip.time + 9 * 3600)
  await bench.small('alice', WORDS, { birthday: clock.now() })
  expect(bench.wallets.get('alice').books.accounts.all[0].record.birthday).toBe(tip.time)
})

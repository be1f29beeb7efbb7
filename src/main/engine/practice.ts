// Practice: a regtest chain on which a second node, with a wallet of its own, mines and pays. The user's node is an
// ordinary one, whose only peer this is.
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { CodedError } from '../../shared/errors.ts'
import type { Mempool } from '../mempool/mempool.ts'
import { mineBlocks } from '../mempool/mining.ts'
import { Rejection } from '../mempool/rejection.ts'
import { formatEndpoint } from '../p2p/endpoint.ts'
import { parseAddress } from '../primitives/address.ts'
import type { Hash } from '../primitives/hash.ts'
import type { Wallet } from '../wallet/wallet.ts'
import type { BitcoinNode } from './node.ts'
import { resolveOptions, type GivenOptions } from './options.ts'
import { startBitcoinNode } from './start.ts'
import { Teardown } from './teardown.ts'

/** Ten rewards are then old enough to spend. */
const FIRST_HEIGHT = 110
/** Behind an older tip, a node would soon think that it is still syncing. */
const MAX_TIP_AGE = 12 * 3600
const FEE_RATE = 2
const SYNC_MS = 60_000
const POLL_MS = 20

const MINER_OPTIONS: GivenOptions = {
  chain: 'regtest',
  connect: [],
  bind: ['127.0.0.1:0'],
  par: 1,
  dbcache: 16,
  blockfilterindex: true,
  peerblockfilters: true,
  peerbloomfilters: true
}

/** Relay waits for seconds, for privacy's sake. A click should not, so the other node is also given them at once. */
async function handOver(from: Mempool | undefined, to: Mempool | undefined): Promise<void> {
  if (!from || !to) return
  for (const entry of [...from.inMiningOrder()])
    try {
      if (!to.get(entry.txid)) await to.accept(entry.tx)
    } catch (error) {
      if (!(error instanceof Rejection)) throw error
    }
}

export class Practice {
  readonly #miner: BitcoinNode
  readonly #wallet: Wallet
  readonly #closing = new AbortController()

  private constructor(miner: BitcoinNode, wallet: Wallet) {
    this.#miner = miner
    this.#wallet = wallet
  }

  /** `datadir` is that of the user's node. */
  static open(datadir: string): Promise<Practice> {
    return Teardown.guard(async (teardown) => {
      const miner = await startBitcoinNode(resolveOptions({ ...MINER_OPTIONS, datadir: join(datadir, 'miner') }))
      teardown.add(miner.stop)
      const { wallets, chain, clock } = miner
      const practice = new Practice(miner, wallets.all[0] ?? (await wallets.createFresh('miner')))
      const isOld = clock.now() - chain.tip.time > MAX_TIP_AGE
      await practice.#mine(Math.max(FIRST_HEIGHT - chain.tip.height, Number(isOld)))
      return practice
    })
  }

  /** Where the user's node connects. */
  get address(): string {
    return formatEndpoint(this.#miner.peers.listening[0]!)
  }

  async newAddress(): Promise<string> {
    return (await this.#wallet.addresses.next()).address
  }

  async pay(user: BitcoinNode, address: string, amount: number): Promise<Hash> {
    await this.#inStep(user)
    const txid = await this.#wallet.pay([{ address, amount }], { rate: FEE_RATE })
    await handOver(this.#miner.mempool, user.mempool)
    return txid
  }

  /** Gives the new height. */
  async mine(user: BitcoinNode, count: number): Promise<number> {
    await this.#inStep(user)
    await handOver(user.mempool, this.#miner.mempool)
    await this.#mine(count)
    await this.#inStep(user)
    return this.#miner.chain.tip.height
  }

  close(): Promise<void> {
    this.#closing.abort()
    return this.#miner.stop()
  }

  async #mine(count: number): Promise<void> {
    if (count === 0) return
    const { script } = parseAddress(await this.newAddress(), this.#miner.network)
    await mineBlocks(this.#miner.mempool!, { count, script, signal: this.#closing.signal })
    // A network would give back the blocks that a crash loses. Here there is no other copy.
    await this.#miner.chain.flush()
  }

  /** Waits for the user's node to have the miner's work. One that is paused, or has refused it, is not waited for. */
  async #inStep({ chain, sync }: BitcoinNode): Promise<void> {
    const { tip } = this.#miner.chain
    const isBehind = (): boolean => chain.tip.chainWork < tip.chainWork && !chain.entry(tip.hash)?.isInvalid
    for (const deadline = Date.now() + SYNC_MS; isBehind() && !sync.isPaused; await sleep(POLL_MS)) {
      this.#closing.signal.throwIfAborted()
      if (Date.now() > deadline)
        throw new CodedError('not-in-step', 'Your node is not following the built-in one. Is that peer banned?')
    }
  }
}

import { EventEmitter } from 'node:events'
import { CodedError } from '../../shared/errors.ts'
import { readBlock, requireBlocks } from '../engine/lookup.ts'
import { ancestryOf } from '../chain/ancestry.ts'
import { Chain as NodeChain } from '../chain/chain.ts'
import { deploymentState, nextBlockVersion, type DeploymentState } from '../consensus/deployments.ts'
import { nextBits } from '../consensus/difficulty.ts'
import { earliestTime, isActive } from '../consensus/header-rules.ts'
import { isFinal, locksPassed, sequenceLocks, type SequenceLocks } from '../consensus/locks.ts'
import type { Block } from '../primitives/block.ts'
import type { BlockHeader } from '../primitives/block-header.ts'
import type { Hash } from '../primitives/hash.ts'
import type { BuriedFork, Network } from '../primitives/network.ts'
import { decodeCompact } from '../primitives/target.ts'
import type { Transaction } from '../primitives/transaction.ts'
import { CheckPool } from '../script/pool.ts'
import type { HeaderEntry } from '../store/header-entry.ts'
import { buildChild, type ChildOptions } from './blocks.ts'
import { TipWatcher } from './chain-events.ts'
import type { Added, ChainEvents, ChainOptions, Emit } from './chain-types.ts'
import { Intake } from './intake.ts'
import { networkOf } from './networks.ts'

const DEFAULT_MAX_ORPHANS = 100

/** The node's own chain, with a surface that will last. Where a method takes a `parent`, the default is the tip. */
export class Chain extends EventEmitter<ChainEvents> {
  readonly #chain: NodeChain
  readonly #watcher: TipWatcher
  readonly #intake: Intake
  readonly #release: () => Promise<void>

  private constructor(chain: NodeChain, release: () => Promise<void>, maxOrphans: number) {
    super()
    const emit: Emit = (name, ...args) => {
      try {
        ;(this as EventEmitter).emit(name, ...args)
      } catch (error) {
        // A listener's failure is the program's, and must not stop a block half-way.
        queueMicrotask(() => {
          throw error
        })
      }
    }
    this.#chain = chain
    this.#release = release
    this.#watcher = new TipWatcher(chain, emit)
    this.#intake = new Intake(chain, maxOrphans, emit)
  }

  static async open(options: ChainOptions): Promise<Chain> {
    const { network, directory, headersOnly, threads = 0, maxOrphans = DEFAULT_MAX_ORPHANS, ...others } = options
    const [unknown] = Object.keys(others)
    if (unknown) throw new CodedError('bad-option', `Unknown option ${unknown}`)
    if (![threads, maxOrphans].every((count) => Number.isInteger(count) && count >= 0))
      throw new CodedError('bad-option', 'threads and maxOrphans must be whole numbers')
    const pool = new CheckPool({ threads })
    const chain = await NodeChain.open({ network: networkOf(network), directory, headersOnly, pool })
    return new Chain(chain, () => chain.close().finally(() => pool.close()), maxOrphans)
  }

  /** @internal A running node's chain, which `stop` closes with the node. */
  static of(chain: NodeChain, stop: () => Promise<void>): Chain {
    return new Chain(chain, stop, DEFAULT_MAX_ORPHANS)
  }

  /** Finishes what was added, saves it and releases the folder. */
  close(): Promise<void> {
    return this.#intake.close(this.#release)
  }

  /** Waits until everything added so far is processed. */
  idle(): Promise<void> {
    return this.#intake.idle()
  }

  get network(): Network {
    return this.#chain.network
  }

  get genesis(): HeaderEntry {
    return this.#chain.genesis
  }

  get tip(): HeaderEntry {
    return this.#chain.tip
  }

  get bestHeader(): HeaderEntry {
    return this.#chain.bestHeader
  }

  /** From 0 to 1. */
  get progress(): number {
    return this.#chain.progress
  }

  get isInitialSync(): boolean {
    return this.#chain.isInitialSync
  }

  /** Processes the block fully, and rejects with a `RuleError` if it is invalid. A chain of headers takes its header. */
  async addBlock(block: Block): Promise<Added> {
    return (await this.#intake.add([this.#chain.headersOnly ? block.header : block]))[0]!
  }

  /** In order, up to the first invalid one, at which it rejects with a `RuleError`. */
  addHeaders(headers: readonly BlockHeader[]): Promise<Added[]> {
    return this.#intake.add([...headers])
  }

  /** Goes back to the block at `height`, and forgets all that is above it. */
  reset(height: number): Promise<void> {
    return this.#intake.inTurn(async () => {
      await this.#chain.reset(height)
      this.#watcher.forgetAbandoned()
    })
  }

  /** Forgets the first block from `time` on, in Unix seconds, and all after it. Genesis stays. */
  async resetToTime(time: number): Promise<void> {
    await this.idle()
    const first = this.entryAtTime(time)
    if (first) await this.reset(Math.max(first.height - 1, 0))
  }

  /** On any branch. */
  entry(hash: Hash): HeaderEntry | undefined {
    return this.#chain.entry(hash.toLowerCase())
  }

  entryAt(height: number): HeaderEntry | undefined {
    return this.#chain.entryAt(height)
  }

  /** The first block of the active chain from `time` on, in Unix seconds. */
  entryAtTime(time: number): HeaderEntry | undefined {
    return this.#chain.entryAtTime(time)
  }

  /** Whether the entry is on the active chain. */
  contains(entry: HeaderEntry): boolean {
    return this.#chain.contains(entry)
  }

  readBlock(entry: HeaderEntry): Promise<Block> {
    return readBlock(this.#chain, entry)
  }

  /** Up to `count` ancestors, closest first. */
  ancestry(entry: HeaderEntry, count = Infinity): HeaderEntry[] {
    return ancestryOf(entry, count)
  }

  /** No entry is its own ancestor. */
  isAncestor(ancestor: HeaderEntry, of: HeaderEntry): boolean {
    return ancestor !== of && of.ancestor(ancestor.height) === ancestor
  }

  /** The last entry that both branches share. */
  findFork(one: HeaderEntry, other = this.tip): HeaderEntry {
    let entry = one.ancestor(Math.min(one.height, other.height))!
    while (other.ancestor(entry.height) !== entry) entry = entry.parent!
    return entry
  }

  locator(entry = this.tip): Hash[] {
    return this.#chain.locator(entry)
  }

  /** The first of these hashes that is on the active chain, or else genesis. */
  findLocator(hashes: readonly Hash[]): HeaderEntry {
    return this.#chain.findLocator(hashes)
  }

  hasOrphan(hash: Hash): boolean {
    return this.orphanRoot(hash) !== undefined
  }

  /** The earliest waiting ancestor of an orphan, or itself. Its `previousHash` is the block to fetch. */
  orphanRoot(hash: Hash): BlockHeader | undefined {
    return this.#intake.orphans.rootOf(hash.toLowerCase())
  }

  /** The compact target of a child. Its `time` matters on test networks only. */
  nextBits(parent = this.tip, time = this.#nextTime(parent)): number {
    return nextBits(this.network, parent, time)
  }

  nextTarget(parent = this.tip, time = this.#nextTime(parent)): bigint {
    return decodeCompact(this.nextBits(parent, time)).target
  }

  nextBlockVersion(parent = this.tip): number {
    return nextBlockVersion(this.network, parent)
  }

  #nextTime(parent: HeaderEntry): number {
    return Math.max(this.#chain.clock.now(), earliestTime(this.network, parent))
  }

  /** A block on top of `parent` that lacks only its proof of work. */
  createChild({ parent = this.tip, ...options }: ChildOptions & { parent?: HeaderEntry } = {}): Block {
    return buildChild(this.network, parent, this.#chain.clock.now(), options)
  }

  /** Whether the locktime lets the transaction into a child of `parent`. */
  isFinal(tx: Transaction, parent = this.tip): boolean {
    const time = this.isActive('csv', parent) ? parent.medianTime : this.#nextTime(parent)
    return isFinal(tx, parent.height + 1, time)
  }

  /** BIP68's locks for the next block. `coinHeights` says where each input was mined; the default is to look it up. */
  async sequenceLocks(tx: Transaction, coinHeights?: readonly number[]): Promise<SequenceLocks & { passed: boolean }> {
    const { tip, heights } = coinHeights ? { tip: this.tip, heights: coinHeights } : await this.#findCoins(tx)
    if (heights.length !== tx.inputCount || heights.some((height) => !(height >= 0 && height <= tip.height + 1)))
      throw new CodedError('bad-heights', `Give each input a height from 0 to ${tip.height + 1}`)
    const locks = sequenceLocks(tx, heights, tip)
    return { ...locks, passed: !this.isActive('csv', tip) || locksPassed(locks, tip) }
  }

  #findCoins(tx: Transaction): Promise<{ tip: HeaderEntry; heights: number[] }> {
    requireBlocks(this.#chain)
    return this.#chain.withCoins(async (coins) => {
      const heights = (await coins.get(tx.inputs)).map((coin, index) => {
        if (!coin) throw new CodedError('missing-inputs', `Input ${index} spends no unspent output of this chain`)
        return coin.height
      })
      return { tip: coins.tip, heights }
    })
  }

  /** A BIP9 deployment's state for a child of `parent`. */
  deploymentState(name: string, parent = this.tip): DeploymentState {
    const deployment = this.network.deployments.find((deployment) => deployment.name === name)
    if (!deployment) throw new CodedError('no-such-deployment', `${this.network.title} has no deployment named ${name}`)
    return deploymentState(deployment, parent)
  }

  /** Whether a deployment, or one of bip34, cltv, dersig, csv and segwit, binds a child of `parent`. */
  isActive(name: string, parent = this.tip): boolean {
    if (!Object.hasOwn(this.network.activationHeights, name)) return this.deploymentState(name, parent) === 'active'
    return isActive(this.network, name as BuriedFork, parent.height + 1)
  }
}

import { bip30Duty } from '../consensus/bip30.ts'
import { RuleError } from '../consensus/rule-error.ts'
import { applyBlock, MISSING_INPUTS, revertBlock, type AppliedBlock } from '../consensus/spend-rules.ts'
import type { Block } from '../primitives/block.ts'
import { hashToBytes } from '../primitives/hash.ts'
import type { Network } from '../primitives/network.ts'
import { Reader } from '../primitives/reader.ts'
import { readCoin } from '../primitives/spent.ts'
import { inSlices } from '../primitives/time-slice.ts'
import type { Coin, Outpoint } from '../primitives/transaction-fields.ts'
import { Writer } from '../primitives/writer.ts'
import type { CoinCache } from '../store/coin-cache.ts'
import { KEY_SIZE } from '../store/coin-table.ts'
import type { HeaderEntry } from '../store/header-entry.ts'
import { TxidSet } from './txid-set.ts'

const OVERWRITE = 'bad-txns-BIP30'

/** A refusal that rests on what the database says of one coin. Damage could be the cause, so it needs an audit. */
export class Doubt extends Error {
  readonly verdict: RuleError
  readonly key: Buffer
  /** The refusal holds only if the database lacks the coin. */
  readonly wasNotFound: boolean

  constructor(verdict: RuleError, ids: Uint8Array, idOffset: number, vout: number, wasNotFound = false) {
    super(verdict.message)
    this.verdict = verdict
    this.wasNotFound = wasNotFound
    this.key = Buffer.alloc(KEY_SIZE)
    this.key.set(ids.subarray(idOffset, idOffset + 32))
    this.key.writeUInt32BE(vout, 32)
  }
}

/** The unspent coins, moved forward and back by whole blocks. One call at a time. */
export class CoinSet {
  readonly cache: CoinCache
  readonly #network: Network

  constructor(network: Network, cache: CoinCache) {
    this.#network = network
    this.cache = cache
  }

  /** Every rule that needs coins, but for scripts. On any error, a `Doubt` too, the coins are as they were. */
  async apply(block: Block, parent: HeaderEntry, flags: number): Promise<AppliedBlock> {
    const duty = bip30Duty(this.#network, { hash: block.hash, height: parent.height + 1 }, parent)
    await this.cache.reserve(block.transactions.reduce((coins, tx) => coins + tx.inputCount + tx.outputCount, 0))
    if (!this.cache.isComplete) {
      forEachOlderInput(block, (ids, at, vout) => this.cache.want(ids, at, vout))
      if (duty === 'checked' || duty === 'exempt') this.#wantOutputs(block)
      await this.cache.fetch()
    }
    if (duty === 'checked') this.#checkNoOverwrite(block)
    try {
      return await inSlices(applyBlock(this.#network, block, parent, flags, this.cache))
    } catch (error) {
      // Where both apply, Bitcoin Core gives BIP30 as the reason.
      if (duty === 'implied') {
        await this.#fetchOutputs(block)
        this.#checkNoOverwrite(block)
      }
      if (error instanceof RuleError && error.code === MISSING_INPUTS && !this.cache.isComplete) {
        // One missing coin is enough for the verdict. If there is none, the block spends a coin twice or too early.
        forEachOlderInput(block, (ids, at, vout) => {
          if (!this.cache.peek(ids, at, vout)) throw new Doubt(error, ids, at, vout, !this.cache.knows(ids, at, vout))
        })
      }
      throw error
    }
  }

  /** Undoes the last block applied, with the coins that it spent. */
  async revert(block: Block, spent: Buffer): Promise<void> {
    await this.#fetchOutputs(block)
    this.revertRecent(block, spent)
  }

  /** The same for a block applied since the last flush, whose outputs are all in memory. It cannot fail. */
  revertRecent(block: Block, spent: Buffer): void {
    revertBlock(block, spent, this.cache)
  }

  async get(outpoints: readonly Outpoint[]): Promise<(Coin | undefined)[]> {
    const txids = outpoints.map(({ txid }) => hashToBytes(txid))
    if (!this.cache.isComplete) {
      outpoints.forEach(({ vout }, i) => this.cache.want(txids[i]!, 0, vout))
      await this.cache.fetch()
    }
    return outpoints.map(({ vout }, i) => {
      const coin = new Writer(64)
      return this.cache.peek(txids[i]!, 0, vout, coin) ? readCoin(new Reader(coin.finish())) : undefined
    })
  }

  #wantOutputs({ transactions, digest }: Block): void {
    transactions.forEach((tx, index) => {
      for (let vout = 0; vout < tx.outputCount; vout++) this.cache.want(digest.txids, index * 32, vout)
    })
  }

  async #fetchOutputs(block: Block): Promise<void> {
    if (this.cache.isComplete) return
    this.#wantOutputs(block)
    await this.cache.fetch()
  }

  #checkNoOverwrite({ transactions, digest }: Block): void {
    transactions.forEach((tx, index) => {
      for (let vout = 0; vout < tx.outputCount; vout++) {
        if (!this.cache.peek(digest.txids, index * 32, vout)) continue
        const verdict = new RuleError(OVERWRITE, `transaction ${tx.txid} repeats one that is not yet spent`)
        throw this.cache.isComplete ? verdict : new Doubt(verdict, digest.txids, index * 32, vout)
      }
    })
  }
}

/** Visits the inputs whose transaction is not in this block. */
function forEachOlderInput(
  { transactions, digest }: Block,
  visit: (ids: Buffer, idOffset: number, vout: number) => void
): void {
  const madeHere = new TxidSet(digest.txids)
  for (const tx of transactions.slice(1)) {
    for (let i = 0; i < tx.inputCount; i++) {
      const at = tx.inputOffset(i)
      if (!madeHere.has(tx.buffer, at)) visit(tx.buffer, at, tx.buffer.readUInt32LE(at + 32))
    }
  }
}

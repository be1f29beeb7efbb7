import { bip30Duty } from '../consensus/bip30.ts'
import { RuleError } from '../consensus/rule-error.ts'
import { applyBlock, MISSING_INPUTS, revertBlock, type AppliedBlock } from '../consensus/spend-rules.ts'
import type { Block } from '../primitives/block.ts'
import { hashToBytes } from '../primitives/hash.ts'
import type { Network } from '../primitives/network.ts'
import { Reader } from '../primitives/reader.ts'
import { readCoin } from '../primitives/spent.ts'
import type { Coin, Outpoint } from '../primitives/transaction-fields.ts'
import { Writer } from '../primitives/writer.ts'
import { CoinCache } from '../store/coin-cache.ts'
import type { CoinDatabase } from '../store/coin-database.ts'
import type { HeaderEntry } from '../store/header-entry.ts'
import { TxidSet } from './txid-set.ts'

const OVERWRITE = 'bad-txns-BIP30'
/** An audit reads the whole database, so a run of invalid blocks must not cause one each. */
const AUDIT_INTERVAL_MS = 24 * 60 * 60 * 1000

/** The unspent coins, moved forward and back by whole blocks. One call at a time. */
export class CoinSet {
  readonly cache: CoinCache
  readonly database: CoinDatabase
  readonly #network: Network
  readonly #closing: AbortSignal
  #auditedAt = -Infinity

  constructor(network: Network, database: CoinDatabase, closing: AbortSignal) {
    this.#closing = closing
    this.#network = network
    this.database = database
    this.cache = new CoinCache(database)
  }

  /** Every rule that needs coins, but for scripts. On any error the coins are as they were. */
  async apply(block: Block, parent: HeaderEntry, flags: number): Promise<AppliedBlock> {
    try {
      return await this.#apply(block, parent, flags)
    } catch (error) {
      if (error instanceof RuleError && [MISSING_INPUTS, OVERWRITE].includes(error.code)) await this.#audit()
      throw error
    }
  }

  async #apply(block: Block, parent: HeaderEntry, flags: number): Promise<AppliedBlock> {
    const duty = bip30Duty(this.#network, { hash: block.hash, height: parent.height + 1 }, parent)
    await this.cache.reserve(block.transactions.reduce((coins, tx) => coins + tx.inputCount + tx.outputCount, 0))
    if (!this.cache.isComplete) {
      this.#wantInputs(block)
      if (duty === 'checked' || duty === 'exempt') this.#wantOutputs(block)
      await this.cache.fetch()
    }
    if (duty === 'checked') this.#checkNoOverwrite(block)
    try {
      return applyBlock(this.#network, block, parent, flags, this.cache)
    } catch (error) {
      // Where both apply, Bitcoin Core gives BIP30 as the reason.
      if (duty === 'implied') {
        await this.#fetchOutputs(block)
        this.#checkNoOverwrite(block)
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

  #wantInputs({ transactions, digest }: Block): void {
    const madeHere = new TxidSet(digest.txids)
    for (const tx of transactions.slice(1)) {
      for (let i = 0; i < tx.inputCount; i++) {
        const at = tx.inputOffset(i)
        if (!madeHere.has(tx.buffer, at)) this.cache.want(tx.buffer, at, tx.buffer.readUInt32LE(at + 32))
      }
    }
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
        if (this.cache.peek(digest.txids, index * 32, vout))
          throw new RuleError(OVERWRITE, `transaction ${tx.txid} repeats one that is not yet spent`)
      }
    })
  }

  /** Damage to a stored key loses a coin silently. Before a block is blamed for that, the database is checked whole. */
  async #audit(): Promise<void> {
    if (this.cache.isComplete || performance.now() - this.#auditedAt < AUDIT_INTERVAL_MS) return
    await this.database.scan(() => undefined, this.#closing)
    this.#auditedAt = performance.now()
  }
}

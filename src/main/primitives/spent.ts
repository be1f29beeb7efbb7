// "Spent form": for each input in order, u32(height * 2 + isCoinbase) and then the output as in a transaction.
// The coin cache, the undo files and the script workers all use it, so coins move between them as plain bytes.
import { Reader } from './reader.ts'
import type { Transaction } from './transaction.ts'
import { writeOutput, type Coin } from './transaction-fields.ts'
import { Writer } from './writer.ts'

/** The height code and the value come before a coin's script. */
export const COIN_PREFIX = 12

export function readCoin(reader: Reader): Coin {
  const code = reader.u32()
  return { height: code >>> 1, isCoinbase: (code & 1) === 1, value: reader.i64(), script: reader.varBytes() }
}

export function encodeSpent(coins: readonly Coin[]): Buffer {
  const writer = new Writer()
  for (const coin of coins) writeOutput(writer.u32(coin.height * 2 + Number(coin.isCoinbase)), coin)
  return writer.finish()
}

/** The coins that one block spends. */
export class BlockSpent {
  readonly bytes: Buffer
  readonly #transactions: readonly Transaction[]

  constructor(bytes: Buffer, transactions: readonly Transaction[]) {
    this.bytes = bytes
    this.#transactions = transactions
  }

  /** By transaction and input. The coinbase has none. */
  coins(): Coin[][] {
    const reader = new Reader(this.bytes)
    return this.#transactions.map((tx, index) =>
      Array.from({ length: index === 0 ? 0 : tx.inputCount }, () => readCoin(reader))
    )
  }

  /** Visits each spent script in input order, without allocating. */
  forEachScript(visit: (buffer: Buffer, start: number, end: number) => void): void {
    const reader = new Reader(this.bytes)
    while (reader.remaining > 0) {
      reader.skip(COIN_PREFIX)
      visit(this.bytes, reader.skip(reader.compactSize()), reader.offset)
    }
  }
}

import { join } from 'node:path'
import type { Clock } from '../primitives/clock.ts'
import type { Log } from '../primitives/log.ts'
import { Transaction } from '../primitives/transaction.ts'
import { Writer } from '../primitives/writer.ts'
import type { FeeEstimator } from './estimator.ts'
import type { FeeDeltas } from './fee-deltas.ts'
import { SavedFile } from './saved-file.ts'

/** After this many seconds the fee market may be another one. */
const MAX_ESTIMATES_AGE = 60 * 60 * 60
const PIECE_BYTES = 256 * 1024

export interface SavedTransaction {
  tx: Transaction
  time: number
  isUnbroadcast: boolean
}

function* inPieces(saved: Iterable<SavedTransaction>): Iterable<Uint8Array> {
  let [writer, size] = [new Writer(), 0]
  for (const { time, isUnbroadcast, tx } of saved) {
    if (size >= PIECE_BYTES) {
      yield writer.finish()
      ;[writer, size] = [new Writer(), 0]
    }
    writer.i64(time).u8(Number(isUnbroadcast)).bytes(tx.toBytes())
    size += tx.size
  }
  if (size > 0) yield writer.finish()
}

/** What the mempool keeps across restarts. */
export class MempoolArchive {
  readonly #transactions: SavedFile
  readonly #deltas: SavedFile
  readonly #estimates: SavedFile
  readonly #clock: Clock

  constructor(directory: string, clock: Clock, log: Log) {
    this.#transactions = new SavedFile(join(directory, 'mempool.bin'), log)
    this.#deltas = new SavedFile(join(directory, 'fee-deltas.bin'), log)
    this.#estimates = new SavedFile(join(directory, 'fee-estimates.bin'), log)
    this.#clock = clock
  }

  get transactionsPath(): string {
    return this.#transactions.path
  }

  /** Each is parsed only when it is reached, so that a large file does not delay the start. */
  async readTransactions(): Promise<IterableIterator<SavedTransaction>> {
    const body = await this.#transactions.read((reader) => reader)
    return (function* () {
      while (body && body.remaining > 0)
        yield { time: body.i64(), isUnbroadcast: body.u8() === 1, tx: Transaction.read(body) }
    })()
  }

  /** Parents come before their children. */
  writeTransactions(saved: Iterable<SavedTransaction>): Promise<boolean> {
    return this.#transactions.write(inPieces(saved))
  }

  readDeltas(deltas: FeeDeltas): Promise<void> {
    return this.#deltas.read((reader) => {
      while (reader.remaining > 0) deltas.add(reader.hash(), reader.i64())
    })
  }

  writeDeltas({ byTxid }: FeeDeltas): Promise<boolean> {
    const writer = new Writer()
    for (const [txid, delta] of byTxid) writer.hash(txid).i64(delta)
    return this.#deltas.write([writer.finish()])
  }

  readEstimates(estimator: FeeEstimator): Promise<void> {
    return this.#estimates.read((reader) => {
      if (this.#clock.now() - reader.i64() <= MAX_ESTIMATES_AGE) estimator.read(reader)
    })
  }

  writeEstimates(estimator: FeeEstimator): Promise<boolean> {
    const writer = new Writer().i64(this.#clock.now())
    estimator.write(writer)
    return this.#estimates.write([writer.finish()])
  }
}

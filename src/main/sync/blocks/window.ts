import { MIB } from '../context.ts'

const MAX_BYTES = 256 * MIB
const MAX_BLOCKS = 4096
const BYTES_PER_PEER = 16 * MIB

/** Turns the download's limits in bytes into counts of blocks, whose sizes are unknown until they arrive. */
export class DownloadWindow {
  readonly #bytes: number
  #blockSize = MIB

  /** Blocks that wait to be connected cannot be pruned, so they may take only a part of a pruned node's space. */
  constructor(pruneMiB: number) {
    this.#bytes = Math.min(MAX_BYTES, ((pruneMiB || Infinity) * MIB) / 4)
  }

  /** A guess at the next blocks' size. */
  get blockSize(): number {
    return this.#blockSize
  }

  /** How far the download may run ahead of the chain. */
  get blocks(): number {
    return Math.min(Math.ceil(this.#bytes / this.#blockSize), MAX_BLOCKS)
  }

  get blocksPerPeer(): number {
    return Math.ceil(BYTES_PER_PEER / this.#blockSize)
  }

  /** The guess rises at once and falls slowly, so that it errs on the safe side. */
  observe(blockSize: number): void {
    this.#blockSize = Math.max(blockSize, this.#blockSize + (blockSize - this.#blockSize) / 8)
  }
}

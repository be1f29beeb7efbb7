// Finds the blocks in a block file: ours, Bitcoin Core's, or any run of magic, size and block.
import { open, type FileHandle } from 'node:fs/promises'
import { MAX_BLOCK_WEIGHT } from '../consensus/limits.ts'
import { BlockHeader, HEADER_SIZE } from '../primitives/block-header.ts'
import { fromHex } from '../primitives/bytes.ts'
import type { Network } from '../primitives/network.ts'
import { RECORD_PREFIX } from './record-files.ts'

const SEARCH_WINDOW = 1 << 16
/** The header and the longest transaction count that a block can have. */
const LEAD_SIZE = HEADER_SIZE + 5

export interface FoundBlock {
  header: BlockHeader
  /** The start of the block's bytes. */
  lead: Buffer
  offset: number
  size: number
}

export class BlockFileScanner {
  readonly size: number
  /** Where a record starts that the end of the file cuts short, once `blocks` has met one. */
  cutAt: number | undefined
  readonly #handle: FileHandle
  readonly #mask: Buffer | undefined

  private constructor(handle: FileHandle, size: number, mask: Buffer | undefined) {
    this.#handle = handle
    this.size = size
    this.#mask = mask?.some(Boolean) ? mask : undefined
  }

  /** `mask` is the eight bytes of Bitcoin Core's `xor.dat`. The file is only read. */
  static async open(path: string, mask?: Buffer): Promise<BlockFileScanner> {
    const handle = await open(path, 'r')
    return new BlockFileScanner(handle, (await handle.stat()).size, mask)
  }

  async read(offset: number, size: number): Promise<Buffer> {
    const bytes = Buffer.allocUnsafeSlow(size)
    const { bytesRead } = await this.#handle.read(bytes, 0, size, offset)
    if (this.#mask) unmask(bytes, this.#mask, offset)
    return bytes.subarray(0, bytesRead)
  }

  /** Reads only headers, and passes over padding and damage. */
  async *blocks(network: Network): AsyncGenerator<FoundBlock> {
    const magic = fromHex(network.magic)
    let window: Buffer = Buffer.alloc(0)
    let windowStart = 0
    for (let position = 0, jumped = false; position + RECORD_PREFIX + HEADER_SIZE < this.size;) {
      const wanted = Math.min(position + RECORD_PREFIX + LEAD_SIZE, this.size)
      if (wanted > windowStart + window.length) {
        window = await this.read((windowStart = position), jumped ? 256 : SEARCH_WINDOW)
        if (windowStart + window.length < wanted) return
      }
      jumped = false
      const at = window.indexOf(magic, position - windowStart)
      if (at !== position - windowStart) {
        position = windowStart + (at >= 0 ? at : window.length - magic.length + 1)
        continue
      }
      const [size, offset] = [window.readUInt32LE(at + 4), position + RECORD_PREFIX]
      const lead = Buffer.from(window.subarray(at + RECORD_PREFIX, at + RECORD_PREFIX + LEAD_SIZE))
      const header = BlockHeader.fromBytes(lead.subarray(0, HEADER_SIZE))
      const plausible =
        size > LEAD_SIZE &&
        size <= MAX_BLOCK_WEIGHT &&
        (header.hasProofOfWork(network.powLimit) || header.hash === network.genesis.hash)
      if (plausible && offset + size <= this.size) {
        yield { header, lead, offset, size }
        position = offset + size
        jumped = size > SEARCH_WINDOW
      } else {
        if (plausible) this.cutAt ??= position
        position++
      }
    }
  }

  close(): Promise<void> {
    return this.#handle.close()
  }
}

/** The mask repeats from the start of the file. `bytes` starts its own memory, so it can be read as words. */
function unmask(bytes: Buffer, mask: Buffer, fileOffset: number): void {
  const shifted = Uint8Array.from(mask, (_, i) => mask[(fileOffset + i) % mask.length]!)
  const maskWords = new Int32Array(shifted.buffer)
  const words = new Int32Array(bytes.buffer, 0, bytes.length >> 2)
  for (let i = 0; i < words.length; i++) words[i]! ^= maskWords[i & 1]!
  for (let i = words.length * 4; i < bytes.length; i++) bytes[i]! ^= shifted[i & 7]!
}

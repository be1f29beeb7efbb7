import type { Chain } from '../../chain/chain.ts'
import { encodePayload } from '../../p2p/wire/messages.ts'
import type { Block } from '../../primitives/block.ts'
import type { HeaderEntry } from '../../store/header-entry.ts'
import { toCompactBlock } from './compact-block.ts'

/** Every peer asks for a new block at once, so the latest is kept parsed, with its compact form. */
export class LatestBlock {
  readonly #chain: Chain
  #latest: { entry: HeaderEntry; block: Block; compact?: Buffer } | undefined

  constructor(chain: Chain) {
    this.#chain = chain
  }

  set(entry: HeaderEntry, block: Block): void {
    this.#latest = { entry, block }
  }

  /** Any block, from memory if it is the latest. */
  async read(entry: HeaderEntry): Promise<Block> {
    return this.#latest?.entry === entry ? this.#latest.block : this.#chain.readBlock(entry)
  }

  async readRaw(entry: HeaderEntry): Promise<Buffer> {
    return this.#latest?.entry === entry ? this.#latest.block.toBytes() : this.#chain.readRawBlock(entry)
  }

  /** The `cmpctblock` payload, if this is the latest block. */
  compact(entry: HeaderEntry): Buffer | undefined {
    if (this.#latest?.entry !== entry) return undefined
    return (this.#latest.compact ??= encodePayload('cmpctblock', toCompactBlock(this.#latest.block)))
  }
}

import type { Chain as NodeChain } from '../chain/chain.ts'
import type { Block } from '../primitives/block.ts'
import type { HeaderEntry } from '../store/header-entry.ts'
import type { Emit } from './chain-types.ts'

/** Emits `competing` for a new block that is on another branch and does not beat the tip. */
export function noteCompeting(chain: NodeChain, entry: HeaderEntry, emit: Emit): void {
  if (entry.chainWork <= chain.tip.chainWork && !entry.isInvalid && !chain.contains(entry)) emit('competing', entry)
}

/** Turns the node's events into the library's, which are the same for a full chain and for one of headers. */
export class TipWatcher {
  readonly #chain: NodeChain
  readonly #emit: Emit
  #lastTip: HeaderEntry
  /** The tip before the disconnections that no other branch has yet made up for. */
  #abandoned: HeaderEntry | undefined

  constructor(chain: NodeChain, emit: Emit) {
    this.#chain = chain
    this.#emit = emit
    this.#lastTip = chain.tip
    if (chain.headersOnly) {
      chain.on('tip', (tip) => this.#walkTo(tip))
    } else {
      chain.on('connect', (entry, block) => this.#connect(entry, block))
      chain.on('disconnect', (entry, block) => this.#disconnect(entry, block))
      chain.on('stored', (entry) => noteCompeting(chain, entry, emit))
    }
  }

  /** A reset is not the start of a reorganisation. */
  forgetAbandoned(): void {
    this.#abandoned = undefined
  }

  #walkTo(tip: HeaderEntry): void {
    let entry = this.#lastTip
    this.#lastTip = tip
    for (; tip.ancestor(entry.height) !== entry; entry = entry.parent!) this.#disconnect(entry)
    for (let height = entry.height + 1; height <= tip.height; height++) this.#connect(tip.ancestor(height)!)
  }

  #disconnect(entry: HeaderEntry, block?: Block): void {
    this.#abandoned ??= entry
    this.#emit('disconnect', entry, block)
  }

  #connect(entry: HeaderEntry, block?: Block): void {
    this.#emit('connect', entry, block)
    if (this.#chain.network.checkpoints[entry.height] === entry.hash) this.#emit('checkpoint', entry)
    const from = this.#abandoned
    if (!from || (entry !== from && entry.chainWork <= from.chainWork && !from.isInvalid)) return
    this.#abandoned = undefined
    // Back at the old tip, a reorganisation has failed.
    if (entry !== from) this.#emit('reorganize', { from, to: entry, fork: this.#chain.findFork(from)! })
  }
}

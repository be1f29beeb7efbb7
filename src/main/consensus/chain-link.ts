import type { Hash } from '../primitives/hash.ts'

/** A header in its place in the tree: all that the rules need to know of a block's past. */
export interface ChainLink {
  readonly hash: Hash
  readonly height: number
  readonly version: number
  readonly time: number
  readonly bits: number
  /** The median time of this block and the ten before it. */
  readonly medianTime: number
  readonly parent: ChainLink | undefined
  ancestor(height: number): ChainLink | undefined
}

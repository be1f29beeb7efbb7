// The packed record of one header, the same in memory and on disk. Numbers are unsigned 32-bit little-endian words.

/** Byte offsets. The header's previous hash is left out: it is the parent's `hash`. */
export const Field = {
  hash: 0,
  version: 32,
  merkleRoot: 36,
  time: 68,
  bits: 72,
  nonce: 76,
  /** Four words. A chain with 2^128 hashes of work cannot be mined. */
  chainWork: 80,
  /** Two words. */
  chainTxCount: 96,
  height: 104,
  parent: 108,
  /** An older ancestor, for `ancestor` to jump to. */
  jump: 112,
  maxTime: 116,
  status: 120,
  /** In which order blocks became ready to connect. The first wins a tie in work. */
  sequence: 124,
  txCount: 128,
  dataFile: 132,
  dataOffset: 136,
  dataSize: 140,
  undoFile: 144,
  undoOffset: 148,
  undoSize: 152
} as const

export const RECORD_SIZE = 156

export const Status = {
  data: 1,
  undo: 2,
  connected: 4,
  invalid: 8,
  /** The stored block was damaged, and should be fetched again. */
  lost: 16,
  /** The chain was reset to below it. Records are never removed, so it only counts as unknown. */
  forgotten: 32
} as const

/** A block's two stored parts. Each has a status bit, and a file, an offset and a size in three fields in a row. */
export const Part = {
  data: { status: Status.data, field: Field.dataFile },
  undo: { status: Status.undo, field: Field.undoFile }
} as const

export type PartName = keyof typeof Part

// Limits that both sides need without loading the schemas.

/** Room for the 288 blocks, and their undo data, that a pruned node keeps. */
export const MIN_PRUNE_MIB = 550

/** The largest file that the window opens, and the largest message, which must hold one as base64. */
export const MAX_FILE_BYTES = 64 * 2 ** 20
export const MAX_MESSAGE_BYTES = 2 * MAX_FILE_BYTES

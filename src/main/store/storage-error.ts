import { CodedError, messageOf } from '../../shared/errors.ts'
import { errorCode } from '../primitives/files.ts'

/**
 * - `disk-full`, `io`: reading or writing failed, and may work later.
 * - `damaged`: stored bytes fail their checksum.
 * - `pruned`: the block or its undo data is not stored.
 * - `locked`, `foreign-folder`, `newer-format`: the folder cannot be used, and was left untouched.
 */
export type StorageCode = 'disk-full' | 'io' | 'damaged' | 'pruned' | 'locked' | 'foreign-folder' | 'newer-format'

/** A failure of ours. It says nothing about any block. */
export class StorageError extends CodedError<StorageCode> {}

export function damaged(what: string, cause?: unknown): StorageError {
  const cure = 'Start once with --reindex to rebuild from the blocks on disk, and check the disk.'
  return new StorageError('damaged', `${what} is damaged. ${cure}`, { cause })
}

/** Names the cause and the cure of an error from the file system or LevelDB. */
export function asStorageError(error: unknown, what: string): StorageError {
  if (error instanceof StorageError) return error
  const root = error instanceof Error && error.cause instanceof Error ? error.cause : error
  const code = errorCode(root)
  if (code === 'LEVEL_CORRUPTION') return damaged(what, error)
  if (code === 'LEVEL_LOCKED')
    return new StorageError(
      'locked',
      `${what} is in use by another Bowline. Stop that one, or choose another --datadir.`
    )
  // LevelDB reports the system's error only as text.
  if (code === 'ENOSPC' || code === 'EDQUOT' || /no space left|quota exceeded|not enough space/i.test(messageOf(root)))
    return new StorageError('disk-full', `${what} cannot be written: the disk is full. Free some space.`, {
      cause: error
    })
  const message = `${what} cannot be read or written: ${messageOf(root)}. Check the disk and the folder's permissions.`
  return new StorageError('io', message, { cause: error })
}

/** Runs `work`, and turns whatever it throws into a `StorageError` about `what`. */
export async function storing<T>(what: string, work: () => Promise<T> | T): Promise<T> {
  try {
    return await work()
  } catch (error) {
    throw asStorageError(error, what)
  }
}

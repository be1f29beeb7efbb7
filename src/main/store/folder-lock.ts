import { realpath } from 'node:fs/promises'
import { dirname, join } from 'node:path'
import { Level } from 'level'
import { asStorageError, StorageError } from './storage-error.ts'

/** POSIX drops a process's lock when it closes the file again, which a refused second attempt would do. */
const heldHere = new Set<string>()

/**
 * Keeps every other Bowline out of `folder` until the returned function is called. Node has no file locks, so this
 * borrows that of an empty LevelDB, which the system releases however the process ends.
 */
export async function lockFolder(folder: string): Promise<() => Promise<void>> {
  const what = `The folder ${dirname(folder)}`
  const path = join(await realpath(folder), 'lock')
  if (heldHere.has(path)) throw new StorageError('locked', `${what} is already open in this program.`)
  heldHere.add(path)
  try {
    const lock = await openLock(path)
    return () => lock.close().finally(() => heldHere.delete(path))
  } catch (error) {
    heldHere.delete(path)
    throw asStorageError(error, what)
  }
}

async function openLock(path: string): Promise<Level> {
  const lock = new Level(path)
  try {
    await lock.open()
  } catch (error) {
    if (asStorageError(error, path).code === 'locked') throw error
    // It holds nothing, so damage to it is mended by starting afresh. Destroying takes the lock too.
    await (Level as unknown as { destroy(path: string): Promise<void> }).destroy(path)
    await lock.open()
  }
  return lock
}

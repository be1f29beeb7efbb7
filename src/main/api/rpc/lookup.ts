// What many methods do with their arguments, failing with Bitcoin Core's codes and words.
import type { Chain } from '../../chain/chain.ts'
import type { FilterIndex } from '../../chain/indexes/filter-index.ts'
import { requireBlocks } from '../../engine/lookup.ts'
import type { BitcoinNode } from '../../engine/node.ts'
import { DecodeError, fromHex } from '../../primitives/bytes.ts'
import type { Hash } from '../../primitives/hash.ts'
import { readAll, Reader } from '../../primitives/reader.ts'
import { Transaction } from '../../primitives/transaction.ts'
import { isWellFormed } from '../../script/script.ts'
import type { HeaderEntry } from '../../store/header-entry.ts'
import { RpcError } from './errors.ts'

export function entryOf(chain: Chain, hash: Hash, message = 'Block not found'): HeaderEntry {
  const entry = chain.entry(hash)
  if (!entry) throw new RpcError('invalid-address-or-key', message)
  return entry
}

export function activeEntryOf(chain: Chain, hash: Hash): HeaderEntry {
  const entry = entryOf(chain, hash)
  if (!chain.contains(entry)) throw new RpcError('invalid-parameter', `Block ${hash} is not on the active chain`)
  return entry
}

export function filterIndexOf({ chain, indexes }: BitcoinNode, type: string): FilterIndex {
  if (type !== 'basic') throw new RpcError('invalid-address-or-key', 'Unknown filtertype')
  requireBlocks(chain)
  if (!indexes.filters) throw new RpcError('misc', 'Index is not enabled for filtertype basic')
  return indexes.filters
}

function attempt<T>(decode: () => T): T | undefined {
  try {
    return decode()
  } catch (error) {
    if (error instanceof DecodeError) return undefined
    throw error
  }
}

/** Reads one structure from the start of some hex. As in Core, bytes may follow a block or a header. */
export function decodeStart<T>(hex: string, read: (reader: Reader) => T, message: string): T {
  const value = attempt(() => read(new Reader(fromHex(hex))))
  if (value === undefined) throw new RpcError('deserialization', message)
  return value
}

/**
 * The witness form and the older one, which alone allows no inputs, can both fit the same bytes. With `witness`
 * left out both are tried, and the reading whose scripts make sense wins.
 */
export function decodeTransaction(hex: string, witness?: boolean, message = 'TX decode failed'): Transaction {
  const readings = (witness === undefined ? [true, false] : [witness]).flatMap(
    (allowWitness) => attempt(() => readAll(fromHex(hex), (reader) => Transaction.read(reader, allowWitness))) ?? []
  )
  const isPlausible = (tx: Transaction): boolean =>
    [...(tx.isCoinbase ? [] : tx.inputs), ...tx.outputs].every(({ script }) => isWellFormed(script))
  const tx = (readings.length > 1 && readings.find(isPlausible)) || readings[0]
  if (!tx) throw new RpcError('deserialization', message)
  return tx
}

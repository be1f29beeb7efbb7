import type { Chain } from '../../chain/chain.ts'
import { decodeCompact, difficultyOf } from '../../primitives/target.ts'
import type { HeaderEntry } from '../../store/header-entry.ts'
import { confirmationsOf } from '../../engine/lookup.ts'
import { float } from './json.ts'

export function hex32(value: number): string {
  return (value >>> 0).toString(16).padStart(8, '0')
}

export function hex256(value: bigint): string {
  return value.toString(16).padStart(64, '0')
}

export function targetJson(bits: number): { bits: string; target: string; difficulty: number } {
  return { bits: hex32(bits), target: hex256(decodeCompact(bits).target), difficulty: float(difficultyOf(bits)) }
}

export function headerJson(chain: Chain, entry: HeaderEntry): object {
  const { header } = entry
  return {
    hash: entry.hash,
    confirmations: confirmationsOf(chain, entry) || -1,
    height: entry.height,
    version: header.version,
    versionHex: hex32(header.version),
    merkleroot: header.merkleRoot,
    time: header.time,
    mediantime: entry.medianTime,
    nonce: header.nonce,
    ...targetJson(header.bits),
    chainwork: hex256(entry.chainWork),
    nTx: entry.txCount,
    previousblockhash: entry.parent?.hash,
    nextblockhash: chain.next(entry)?.hash
  }
}

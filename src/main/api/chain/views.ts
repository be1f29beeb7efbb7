// What the JSON API and GraphQL both show. Amounts are whole satoshis.
import { CodedError } from '../../../shared/errors.ts'
import { printable } from '../../../shared/text.ts'
import type { Chain } from '../../chain/chain.ts'
import { addressOf } from '../../primitives/address.ts'
import { hashFromBytes, parseHash, sha256d, type Hash } from '../../primitives/hash.ts'
import { merkleBranch } from '../../primitives/merkle.ts'
import { NONCE_OFFSET } from '../../primitives/pow-search.ts'
import { classifyScript } from '../../script/templates.ts'
import type { HeaderEntry } from '../../store/header-entry.ts'
import { confirmationsOf, NotFoundError, type FoundTransaction } from '../../engine/lookup.ts'
import { hex32 } from '../rpc/block-json.ts'
import { MAX_PAGE } from './limits.ts'

export class RequestError extends CodedError<'malformed' | 'over-limit'> {}

export function findBlock(chain: Chain, id: string): HeaderEntry {
  const name = id.toLowerCase()
  if (name === 'head') return chain.tip
  if (name === 'genesis') return chain.genesis
  const hash = parseHash(name)
  if (!hash && !/^\d{1,20}$/.test(name))
    throw new RequestError('malformed', `"${printable(id, 80)}" is not a block's hash, a height, "head" or "genesis"`)
  const entry = hash ? chain.entry(hash) : chain.entryAt(Number(name))
  if (entry) return entry
  const what = hash ? `No known block has the hash ${hash}` : `No block has the height ${name}`
  throw new NotFoundError('not-found', `${what}. The head is at height ${chain.tip.height}.`)
}

export function parseTxid(text: string): Hash {
  const txid = parseHash(text)
  if (!txid) throw new RequestError('malformed', `"${printable(text, 80)}" is not a txid of 64 hexadecimal digits`)
  return txid
}

export function checkPageSize(top: number): number {
  if (top >= 1 && top <= MAX_PAGE) return top
  throw new RequestError(
    top > MAX_PAGE ? 'over-limit' : 'malformed',
    `top must be a whole number from 1 to ${MAX_PAGE}`
  )
}

export function blockView(chain: Chain, entry: HeaderEntry): object {
  const { header } = entry
  return {
    hash: entry.hash,
    height: entry.height,
    nonce: header.nonce,
    timestamp: header.time,
    parentHash: entry.parent?.hash ?? null,
    contentHash: header.merkleRoot,
    componentHash: hashFromBytes(sha256d(header.toBytes().subarray(0, NONCE_OFFSET))),
    version: header.version,
    bits: hex32(header.bits),
    difficulty: header.difficulty,
    confirmations: confirmationsOf(chain, entry),
    size: entry.size || null,
    transactionCount: entry.txCount || null
  }
}

export function transactionView(chain: Chain, { tx, place }: FoundTransaction): object {
  const { txid, version, inputs, locktime } = tx.toObject()
  return {
    txid,
    wtxid: tx.wtxid,
    blockHash: place?.entry.hash ?? null,
    index: place?.index ?? null,
    confirmations: place ? confirmationsOf(chain, place.entry) : 0,
    version,
    locktime,
    size: tx.size,
    vsize: tx.vsize,
    weight: tx.weight,
    isCoinbase: tx.isCoinbase,
    inputs,
    outputs: tx.outputs.map(({ value, script }) => ({
      value,
      script: script.toString('hex'),
      type: classifyScript(script).type,
      address: addressOf(script, chain.network) ?? null
    })),
    hex: tx.toHex()
  }
}

export function proofView({ tx, place }: FoundTransaction): object {
  if (!place) throw new NotFoundError('not-found', 'The transaction is not in a block yet, so it has no proof')
  const { entry, block, index } = place
  return {
    txid: tx.txid,
    blockHash: entry.hash,
    height: entry.height,
    header: block.header.toHex(),
    root: block.header.merkleRoot,
    index,
    branch: merkleBranch(block.txids, index)
  }
}

// A coinbase can carry a file's SHA-256. A Merkle branch then ties the file to that block's header.
import { createHash } from 'node:crypto'
import { createReadStream } from 'node:fs'
import { CodedError } from '../../../shared/errors.ts'
import type { Block } from '../../primitives/block.ts'
import { BlockHeader } from '../../primitives/block-header.ts'
import { DecodeError, fromHex } from '../../primitives/bytes.ts'
import { parseHash, type Hash } from '../../primitives/hash.ts'
import { merkleBranch, rootFromBranch } from '../../primitives/merkle.ts'
import { Transaction } from '../../primitives/transaction.ts'
import type { TxOutput } from '../../primitives/transaction-fields.ts'
import { nullDataScript } from '../../script/templates.ts'
import { Fields, LineError, parseLocated } from '../located-json.ts'
import { fileError } from '../user-file.ts'

const PROOF_FORMAT = 1
const TAG = Buffer.from('FILE')

/** Bytes are hex. The digest is in the order that `sha256sum` prints. */
export interface CommitmentProof {
  format: number
  sha256: string
  header: string
  coinbase: string
  /** The siblings from the coinbase up to the Merkle root. */
  branch: Hash[]
}

export async function digestFile(path: string): Promise<string> {
  const hash = createHash('sha256')
  try {
    for await (const chunk of createReadStream(path)) hash.update(chunk as Buffer)
  } catch (error) {
    throw fileError('unreadable', path, error)
  }
  return hash.digest('hex')
}

export function commitmentOutput(sha256: string): TxOutput {
  if (!parseHash(sha256)) throw new DecodeError('A SHA-256 digest is 64 hexadecimal digits')
  return { value: 0, script: nullDataScript(Buffer.concat([TAG, fromHex(sha256)])) }
}

function commitsTo(coinbase: Transaction, sha256: string): boolean {
  const { script } = commitmentOutput(sha256)
  return coinbase.isCoinbase && coinbase.outputs.some((output) => output.script.equals(script))
}

/** Undefined when the block does not commit to the digest. */
export function proveCommitment(block: Block, sha256: string): CommitmentProof | undefined {
  const [coinbase] = block.transactions
  if (!coinbase || !commitsTo(coinbase, sha256)) return undefined
  return {
    format: PROOF_FORMAT,
    sha256: sha256.toLowerCase(),
    header: block.header.toHex(),
    coinbase: coinbase.toStrippedBytes().toString('hex'),
    branch: merkleBranch(block.txids, 0)
  }
}

/** Gives the header that commits to the digest. Whether that header is on a chain is for the caller to ask. */
export function verifyCommitment(proof: CommitmentProof, sha256: string): BlockHeader {
  const refuse = (why: string): CodedError => new CodedError('bad-proof', why)
  const header = BlockHeader.fromHex(proof.header)
  const coinbase = Transaction.fromHex(proof.coinbase)
  if (proof.sha256 !== sha256.toLowerCase()) throw refuse('The proof is for another file, or the file has changed.')
  if (!commitsTo(coinbase, sha256)) throw refuse("The proof's coinbase does not commit to the file.")
  if (rootFromBranch(coinbase.txid, 0, proof.branch) !== header.merkleRoot)
    throw refuse("The proof's branch does not lead to its header's Merkle root.")
  if (!header.hasProofOfWork()) throw refuse("The proof's header lacks its proof of work.")
  return header
}

export function parseProof(text: string): CommitmentProof {
  const fields = new Fields(parseLocated(text), 'the file')
  const format = fields.whole('format', 1, 2 ** 32)
  if (format > PROOF_FORMAT) throw fields.error('format', 'is that of a newer Bowline')
  const list = fields.required('branch').value
  if (!Array.isArray(list)) throw fields.error('branch', 'must be a list, in [ ]')
  const branch = list.map(({ line, value }) => {
    const hash = typeof value === 'string' ? parseHash(value) : undefined
    if (!hash) throw new LineError(line, 'a hash must be 64 hexadecimal digits, in double quotes')
    return hash
  })
  const coinbase = fields.text('coinbase', /^[0-9a-f]+$/i, 'hexadecimal digits')
  const proof = { format, sha256: fields.hex('sha256', 64), header: fields.hex('header', 160), coinbase, branch }
  fields.finish()
  return proof
}

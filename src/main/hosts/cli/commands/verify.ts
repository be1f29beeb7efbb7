import { CodedError } from '../../../../shared/errors.ts'
import { callRpc, RemoteError, type RpcTarget } from '../../../api/rpc/client.ts'
import { OptionError, parseArguments } from '../../../engine/arguments.ts'
import { toggle } from '../../../engine/option-kinds.ts'
import { absolutePath, CHAIN_OPTIONS } from '../../../engine/options.ts'
import { digestFile, parseProof, verifyCommitment } from '../../../engine/private/commitment.ts'
import { readUserFile } from '../../../engine/user-file.ts'
import type { Hash } from '../../../primitives/hash.ts'
import type { Usage } from '../command.ts'
import { findNode } from '../find-node.ts'

const NOT_FOUND = -5
const OPTIONS = { offline: { kind: toggle, help: 'Check the proof alone, without asking a node about its block.' } }

export const usage: Usage = {
  synopsis: 'FILE PROOF [OPTIONS]',
  summary: 'Checks a proof from "bowline prove" against its file, and that a running node has the block on its chain.',
  options: OPTIONS
}

async function describePlace(node: RpcTarget, hash: Hash): Promise<string> {
  const place = (await callRpc(node, 'getblockheader', [hash]).catch((error: unknown) => {
    if (!(error instanceof RemoteError && error.number === NOT_FOUND)) throw error
  })) as { height: number; confirmations: number } | undefined
  if (!place || place.confirmations < 1)
    throw new CodedError('bad-proof', `The proof's block, ${hash}, is not on this node's chain.`)
  return `It is on this node's chain. Height: ${place.height}. Confirmations: ${place.confirmations}.`
}

export async function run(args: string[]): Promise<number> {
  const { options, words } = parseArguments({ ...CHAIN_OPTIONS, ...OPTIONS }, args)
  const { offline, ...given } = options
  const [file, proofFile] = words.map((word) => absolutePath(word))
  if (!file || !proofFile || words.length > 2) throw new OptionError('Give the file, and then the file of its proof.')

  const digest = await digestFile(file)
  const header = await readUserFile(proofFile, 'bad-proof', (text) => verifyCommitment(parseProof(text), digest))
  const place = offline
    ? 'Whether that block is on any chain was not checked.'
    : await describePlace(await findNode(given), header.hash)
  console.log(
    `Block ${header.hash}, dated ${new Date(header.time * 1000).toISOString()}, commits to this file.\n${place}`
  )
  return 0
}

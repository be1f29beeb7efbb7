import { callRpc } from '../../../api/rpc/client.ts'
import { formatResult } from '../../../api/rpc/words.ts'
import { OptionError, parseArguments } from '../../../engine/arguments.ts'
import { text } from '../../../engine/option-kinds.ts'
import { absolutePath, CHAIN_OPTIONS } from '../../../engine/options.ts'
import { digestFile } from '../../../engine/private/commitment.ts'
import type { Usage } from '../command.ts'
import { findNode } from '../find-node.ts'

const OPTIONS = {
  block: { kind: text('HASH'), help: 'The block. The default is the earliest that commits to the file.' }
}

export const usage: Usage = {
  synopsis: 'FILE [OPTIONS]',
  summary: 'Prints, from a running node, the Merkle proof that a block commits to a file.',
  options: OPTIONS
}

export async function run(args: string[]): Promise<number> {
  const { options, words } = parseArguments({ ...CHAIN_OPTIONS, ...OPTIONS }, args)
  const { block, ...given } = options
  if (words.length !== 1) throw new OptionError('Give the one file to prove.')
  const digest = await digestFile(absolutePath(words[0]!))
  const proof = await callRpc(await findNode(given), 'getcommitmentproof', [digest, block])
  console.log(await formatResult(proof))
  return 0
}

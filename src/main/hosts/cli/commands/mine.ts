import { callRpc } from '../../../api/rpc/client.ts'
import { OptionError, parseArguments } from '../../../engine/arguments.ts'
import { text, whole } from '../../../engine/option-kinds.ts'
import { absolutePath, CHAIN_OPTIONS } from '../../../engine/options.ts'
import { digestFile } from '../../../engine/private/commitment.ts'
import { MAX_BLOCKS_TO_MINE } from '../../../engine/private/mine.ts'
import type { Usage } from '../command.ts'
import { findNode } from '../find-node.ts'

const COUNT = whole('N', 1, MAX_BLOCKS_TO_MINE)
const OPTIONS = {
  address: { kind: text('ADDRESS'), help: 'Where the rewards go. Without one, anyone can spend them.' },
  commit: { kind: text('FILE'), help: "Put this file's SHA-256 in the first block's coinbase." }
}

export const usage: Usage = {
  synopsis: 'N [OPTIONS]',
  summary: 'Has a running node mine N blocks, on regtest or a private network, and prints each height and hash.',
  options: OPTIONS
}

export async function run(args: string[]): Promise<number> {
  const { options, words } = parseArguments({ ...CHAIN_OPTIONS, ...OPTIONS }, args)
  const { address, commit, ...given } = options
  const count = COUNT.read(words.join(' '))
  if (!count) throw new OptionError(`Give the number of blocks to mine: ${COUNT.expected}.`)
  const digest = commit && (await digestFile(absolutePath(commit)))
  const node = await findNode(given)

  // One call a block, so that each is printed as it is found. Ending this program ends the node's search.
  for (let mined = 0; mined < count; mined++) {
    const blocks = await callRpc(node, 'mineblocks', [1, address, mined === 0 ? digest : null])
    for (const { height, hash } of blocks as { height: number; hash: string }[]) console.log(`${height} ${hash}`)
  }
  return 0
}

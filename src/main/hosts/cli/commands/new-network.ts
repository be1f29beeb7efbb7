import { existsSync } from 'node:fs'
import { writeFile } from 'node:fs/promises'
import { CodedError } from '../../../../shared/errors.ts'
import { OptionError, parseArguments } from '../../../engine/arguments.ts'
import { text, whole } from '../../../engine/option-kinds.ts'
import { absolutePath } from '../../../engine/options.ts'
import { MAX_BLOCK_INTERVAL, parseChainspec, RETARGET_RANGE } from '../../../engine/private/chainspec.ts'
import {
  createChainspec,
  MAX_STARTING_WORK,
  NEW_NETWORK_DEFAULTS as DEFAULTS
} from '../../../engine/private/new-network.ts'
import type { Usage } from '../command.ts'

const options = {
  out: { kind: text('FILE'), help: 'Where to write it (default NAME.json). It never replaces a file.' },
  port: { kind: whole('PORT', 2, 65535), help: `The default port for peers (default ${DEFAULTS.port}).` },
  rpcport: { kind: whole('PORT', 1, 65535), help: 'The default JSON-RPC port (default one less).' },
  interval: {
    kind: whole('SECONDS', 1, MAX_BLOCK_INTERVAL),
    help: `The time between blocks that retargeting aims at (default ${DEFAULTS.blockInterval}).`
  },
  retarget: {
    kind: whole('BLOCKS', ...RETARGET_RANGE),
    help: `The blocks between changes of difficulty (default ${DEFAULTS.retargetBlocks}).`
  },
  work: {
    kind: whole('HASHES', 2, MAX_STARTING_WORK),
    help: `The first and least difficulty, as the expected hashes for a block (default ${DEFAULTS.work}).`
  }
}

export const usage: Usage = {
  synopsis: 'NAME [OPTIONS]',
  summary: 'Mine a genesis block, and write the file that describes its private network.',
  options
}

export async function run(args: string[]): Promise<number> {
  const { options: given, words } = parseArguments(options, args)
  const [name] = words
  if (name === undefined || words.length > 1) throw new OptionError('Give the new network one name.')
  const { out = `${name}.json`, port, rpcport, interval, retarget, work } = given
  if (rpcport === (port ?? DEFAULTS.port)) throw new OptionError('--port and --rpcport must differ.')
  const path = absolutePath(out)
  if (existsSync(path)) throw new CodedError('file-exists', `${path} already exists. Choose another name, or --out.`)

  const spec = await createChainspec(name, {
    port,
    rpcPort: rpcport,
    work,
    blockInterval: interval,
    retargetBlocks: retarget
  })
  await writeFile(path, spec, { flag: 'wx' })
  console.log(`Wrote ${out}. Its genesis block is ${parseChainspec(spec).genesis.hash}.`)
  console.log(`Give each node a copy, and start it with --chainspec=${/\s/.test(out) ? `"${out}"` : out}`)
  return 0
}

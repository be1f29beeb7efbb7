// The benchmark chains, made once by the shared generator and kept outside the checkout.
import { execFileSync } from 'node:child_process'
import { existsSync, mkdirSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join, resolve } from 'node:path'

export const TOOLS = resolve(import.meta.dirname, '../../../shared/tools')
const FOLDER = process.env.BOWLINE_CHAINS ?? join(tmpdir(), 'bowline-chains')

const RECIPES = {
  signed: [],
  assumed: ['--unsigned', '--blocks', '200'],
  wide: ['--unsigned', '--blocks', '200', '--width', '10'],
  long: ['--unsigned', '--blocks', '2000']
}

/** The chain's block file. Its expected end state is beside it, with `.json` added. */
export function chainFile(name: keyof typeof RECIPES): string {
  const path = join(FOLDER, `${name}.dat`)
  if (existsSync(`${path}.json`)) return path
  if (!existsSync(TOOLS)) throw new Error(`The ${name} chain is made by a generator in ${TOOLS}, which is absent.`)
  console.log(`Making the ${name} chain in ${FOLDER}. This takes minutes, once.`)
  mkdirSync(FOLDER, { recursive: true })
  execFileSync('python3', [join(TOOLS, 'make-chain.py'), path, ...RECIPES[name]], { stdio: 'inherit' })
  return path
}

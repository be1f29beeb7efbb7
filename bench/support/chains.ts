// The benchmark chains, made once by the shared generator and kept outside the checkout.
import { execFileSync } from 'node:child_process'
import { existsSync, mkdirSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join, resolve } from 'node:path'

export const TOOLS = resolve(import.meta.dirname, '../../../shared/tools')
const FOLDER = process.env.BOWLINE_CHAINS ?? join(tmpdir(), 'bowline-chains')

const BUSY = ['python3', 'make-chain.py']
const DEEP = [process.execPath, 'make-deep-chain.mjs']

const RECIPES = {
  signed: BUSY,
  assumed: [...BUSY, '--unsigned', '--blocks', '200'],
  wide: [...BUSY, '--unsigned', '--blocks', '200', '--width', '10'],
  long: [...BUSY, '--unsigned', '--blocks', '2000'],
  deep4: [...DEEP, '--coins', '4', '--blocks', '30'],
  deep40: [...DEEP, '--coins', '40', '--blocks', '600'],
  deep170: [...DEEP, '--coins', '170', '--blocks', '600']
}

const CORE_OPTIONS = '--checkblockindex=0 --checkmempool=0 --natpmp=0 --dnsseed=0 --listenonion=0'

/** The shared tools' arguments for taking turns with Bitcoin Core, if BITCOIND names it. */
export function versusCore(): string[] {
  const { BITCOIND } = process.env
  if (!BITCOIND) console.log('BITCOIND is not set, so there are no ratios to Bitcoin Core.')
  return BITCOIND ? ['--vs', `${BITCOIND} ${CORE_OPTIONS}`] : []
}

/** The deep chain with as many million coins as BOWLINE_COINS says. */
export function deepChainFile(fallback: 40 | 170): string {
  const name = `deep${process.env.BOWLINE_COINS ?? fallback}`
  if (!(name in RECIPES)) throw new Error('BOWLINE_COINS must be 4, 40 or 170.')
  return chainFile(name as keyof typeof RECIPES)
}

/** The chain's block file. Its expected end state is beside it, with `.json` added. */
export function chainFile(name: keyof typeof RECIPES): string {
  const path = join(FOLDER, `${name}.dat`)
  if (existsSync(`${path}.json`)) return path
  if (!existsSync(TOOLS)) throw new Error(`The ${name} chain is made by a generator in ${TOOLS}, which is absent.`)
  console.log(`Making the ${name} chain in ${FOLDER}. This takes minutes, once.`)
  mkdirSync(FOLDER, { recursive: true })
  const [program, generator, ...options] = RECIPES[name]
  execFileSync(program!, [join(TOOLS, generator!), path, ...options], { stdio: 'inherit' })
  return path
}

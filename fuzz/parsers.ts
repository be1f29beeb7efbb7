import { mutate } from './mutate.ts'
import { Random } from './random.ts'
import * as chain from './targets/chain.ts'
import * as filters from './targets/filters.ts'
import * as network from './targets/network.ts'
import * as scripts from './targets/scripts.ts'
import * as text from './targets/text.ts'
import { walletFileTargets } from './targets/wallet-files.ts'
import { judge } from './verdict.ts'

/** A target has `example(random)`, which gives a nearly valid input, and `run(bytes)`, which parses and checks one. */
export const TARGETS = { ...network, ...chain, ...scripts, ...filters, ...text, ...walletFileTargets }

const MUTANTS = 8

/** Tries one example and some mutants of it. Gives each outcome as `{ input, verdict }` or `{ input, error }`. */
export async function fuzzRound(name, seed, mostBytes) {
  const random = new Random(`${name}/${seed}`)
  const target = TARGETS[name]
  const example = target.example(random)
  const outcomes = []
  for (const input of [example, ...random.list(MUTANTS, () => mutate(random, example, mostBytes))]) {
    const outcome = await judge(target, input).then(
      (verdict) => ({ verdict }),
      (error) => ({ error })
    )
    outcomes.push({ input, ...outcome })
  }
  return outcomes
}

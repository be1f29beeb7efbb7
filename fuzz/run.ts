// npm run fuzz -- [--minutes=30] [--seed=TEXT] [TARGET...]
import { randomBytes } from 'node:crypto'
import { parseArgs } from 'node:util'
import { keepCase } from './cases.ts'
import { startReferee } from './compare/referee.ts'
import { ROUNDS } from './compare/rounds.ts'
import { fuzzRound, TARGETS } from './parsers.ts'

const COMPARISONS = Object.keys(ROUNDS).map((kind) => `core-${kind}`)
const KNOWN = [...Object.keys(TARGETS), ...COMPARISONS]
const CASES_KEPT_PER_TARGET = 10
/** Nodes are replaced after this many rounds, since each one leaves a dead branch that slows the next. */
const ROUNDS_PER_REFEREE = 2000

function refuse(problem) {
  console.error(
    `${problem}\nUsage: npm run fuzz -- [--minutes=30] [--seed=TEXT] [TARGET...]\nTargets: ${KNOWN.join(' ')}`
  )
  process.exit(2)
}

function readArguments() {
  const options = {
    minutes: { type: 'string', default: '30' },
    seed: { type: 'string', default: randomBytes(4).toString('hex') }
  }
  try {
    return parseArgs({ options, allowPositionals: true })
  } catch (error) {
    refuse(error.message)
  }
}

const { values, positionals } = readArguments()
const names = positionals.length > 0 ? positionals : process.env.BITCOIND ? KNOWN : Object.keys(TARGETS)
if (!(values.minutes > 0)) refuse('--minutes must be a number above zero.')
for (const name of names) {
  if (!KNOWN.includes(name)) refuse(`There is no target named ${name}.`)
  if (COMPARISONS.includes(name) && !process.env.BITCOIND)
    refuse(`${name} needs BITCOIND to name Bitcoin Core's program.`)
}

/** These give each round's verdicts, and what it found. */
async function* parserRounds(name) {
  for (let round = 0; ; round++) {
    const outcomes = await fuzzRound(name, `${values.seed}/${round}`, round % 50 === 49 ? 4_000_000 : 4000)
    const findings = outcomes
      .filter(({ error }) => error)
      .map(({ error, input }) => ({ found: String(error), target: name, input: input.toString('hex') }))
    yield { verdicts: outcomes.map(({ verdict = 'fault' }) => verdict), findings }
  }
}

async function* comparisonRounds(kind) {
  for (let round = 0; ;) {
    const referee = await startReferee(kind)
    try {
      do {
        const { verdicts, disagreement } = await referee.compare(`${values.seed}/${round}`)
        yield { verdicts, findings: disagreement ? [disagreement] : [] }
      } while (++round % ROUNDS_PER_REFEREE > 0)
    } finally {
      await referee.stop()
    }
  }
}

console.log(`Seed ${values.seed}, ${values.minutes} minutes over ${names.length} targets`)
for (const name of names) {
  const deadline = performance.now() + (values.minutes * 60_000) / names.length
  const [tally, seen] = [new Map(), new Set()]
  for await (const { verdicts, findings } of TARGETS[name] ? parserRounds(name) : comparisonRounds(name.slice(5))) {
    for (const verdict of verdicts.map((text) => text.replace(/^(allowed.*|[0-9a-f]{64})$/, 'accepted')))
      tally.set(verdict, (tally.get(verdict) ?? 0) + 1)
    for (const finding of findings) {
      process.exitCode = 1
      const kind = finding.found.replace(/[0-9a-f]{64}|\d+/g, '')
      if (seen.has(kind) || seen.add(kind).size > CASES_KEPT_PER_TARGET) continue
      console.log(`FOUND in ${name}: ${finding.found.slice(0, 300)}\n  kept as ${keepCase(name, finding)}`)
    }
    if (performance.now() > deadline) break
  }
  const total = [...tally.values()].reduce((sum, count) => sum + count, 0)
  const accepted = tally.get('accepted') ?? 0
  console.log(`${name}: ${total} inputs, ${accepted} accepted, ${tally.size} different verdicts, ${seen.size} findings`)
}

import { Block } from '../../src/main/primitives/block.ts'
import { Reader } from '../../src/main/primitives/reader.ts'
import { startBowline, startCore } from '../../test/support/core.ts'
import { Random } from '../random.ts'
import { BASE, NOW, ROUNDS, TIP } from './rounds.ts'

/** Core checks a block's inputs in no fixed order, so which script's failure it names counts only if just one can fail. */
function blockReason(reason, hex) {
  const { transactions } = Block.read(new Reader(Buffer.from(hex, 'hex')))
  const inputsAfterFunding = transactions.slice(2).reduce((count, tx) => count + tx.inputCount, 0)
  return inputsAfterFunding > 1 ? reason.replace(/^(block-script-verify-flag-failed).*/, '$1') : reason
}

/** What the node decided and its reason, without the details that differ between programs. */
async function verdictOf(node, [method, ...params]) {
  let result
  try {
    result = await node.rpc(method, ...params)
  } catch (error) {
    if (typeof error.code !== 'number') throw error
    return error.code === -26 ? error.message.split(',')[0] : `error ${error.code}`
  }
  if (method === 'submitblock') return result === null ? 'accepted' : blockReason(result, params[0])
  if (method === 'testmempoolaccept') return result[0]['reject-reason'] ?? `allowed at ${result[0].vsize} vB`
  if (method === 'gettxoutsetinfo') return result.hash_serialized_3
  return method === 'getrawmempool' ? result.sort().join() : result
}

export async function loadBase(node) {
  await node.rpc('setmocktime', NOW)
  for (const { block } of BASE.slice(1)) await node.rpc('submitblock', block.toHex())
  if ((await node.rpc('getbestblockhash')) !== TIP.hash) throw new Error('The base chain was refused')
  return node
}

/** Gives each step's verdict, and then returns the node to the tip of the base chain. */
export async function play(node, steps) {
  const verdicts = []
  for (const step of steps) verdicts.push(await verdictOf(node, step))
  for (let best; (best = await node.rpc('getbestblockhash')) !== TIP.hash;) await node.rpc('invalidateblock', best)
  return verdicts
}

export async function startReferee(kind) {
  const { make, args } = ROUNDS[kind]
  const core = await startCore({ args })
  const bowline = await startBowline(args).catch((error) => core.stop().then(() => Promise.reject(error)))
  const stop = () => Promise.all([core.stop(), bowline.stop()])
  await Promise.all([core, bowline].map(loadBase)).catch((error) => stop().then(() => Promise.reject(error)))

  /** A disagreement holds the steps that lead to it, with Core's verdict on each. */
  async function compare(seed) {
    const steps = make(new Random(`${kind}/${seed}`))
    const [expected, actual] = await Promise.all([play(core, steps), play(bowline, steps)])
    const verdicts = expected.filter((_, at) => !steps[at][0].startsWith('get'))
    const last = expected.findIndex((verdict, at) => verdict !== actual[at])
    if (last < 0) return { verdicts }
    const matters = (_, at) => at === last || (at < last && !/^(get|test)/.test(steps[at][0]))
    const found = `Bitcoin Core: ${expected[last]}; Bowline: ${actual[last]}`
    return { verdicts, disagreement: { found, args, steps: steps.filter(matters), verdicts: expected.filter(matters) } }
  }
  return { compare, stop }
}

import { describe, expect, it, onTestFinished } from 'vitest'
import {
  Block,
  Chain,
  childBlock,
  CodedError,
  genesisBlock,
  mineBlock,
  NETWORKS,
  startNode
} from '../../src/main/library/index.ts'
import { coinOf, genesis, mine, mineMany, spend } from '../support/blocks.ts'
import { temporaryFolder } from '../support/temporary.ts'

const EVENTS = [
  'connect',
  'disconnect',
  'reorganize',
  'competing',
  'orphan',
  'resolved',
  'duplicate',
  'invalid',
  'checkpoint'
]

// G - a1 - a2 - a3 - a4
//       \_ b2 - b3
const [a1, a2, a3, a4] = mineMany(genesis(), 4)
const [b2, b3] = mineMany(a1, 2)
const forged = mine(b2, { reward: 51e8 })
const names = new Map(Object.entries({ a1, a2, a3, a4, b2, b3, forged }).map(([name, { hash }]) => [hash, name]))

async function open(options = {}) {
  const chain = await Chain.open({ network: 'regtest', ...options })
  onTestFinished(() => chain.close())
  const events = []
  const nameOf = (arg) => (arg.fork ? Object.values(arg).map(nameOf).join() : names.get(arg.hash ?? arg))
  for (const name of EVENTS) chain.on(name, (arg) => events.push(`${name} ${nameOf(arg)}`))
  async function add(...built) {
    const added = await Promise.all(built.map(({ block }) => chain.addBlock(block)))
    return added.map(({ status }) => status)
  }
  return { chain, add, taken: () => events.splice(0) }
}

describe.each([
  ['a full chain', false],
  ['a chain of headers', true]
])('%s', (_, headersOnly) => {
  it('tells of each step of a reorganisation', async () => {
    const { add, taken } = await open({ headersOnly, network: { ...NETWORKS.regtest, checkpoints: { 1: a1.hash } } })
    expect(await add(a1, a2, b2, b2, b3)).toEqual(['connected', 'connected', 'stored', 'duplicate', 'connected'])
    expect(taken().join('; ')).toBe(
      'connect a1; checkpoint a1; connect a2; competing b2; duplicate b2; ' +
        'disconnect a2; connect b2; connect b3; reorganize a2,b3,a1'
    )
    await expect(add(mine(genesis()))).rejects.toMatchObject({ code: 'checkpoint-mismatch' })
    expect(taken()).toEqual(['invalid undefined'])
  })

  it('holds a bounded number of orphans until their parent arrives', async () => {
    const { chain, add, taken } = await open({ headersOnly, maxOrphans: 2 })
    expect(await add(a4, a3, a3, a2)).toEqual(['orphan', 'orphan', 'orphan', 'orphan'])
    expect(chain.hasOrphan(a4.hash)).toBe(false)
    expect(chain.orphanRoot(a3.hash).hash).toBe(a2.hash)
    expect(taken()).toEqual(['orphan a4', 'orphan a3', 'duplicate a3', 'orphan a2'])
    await add(a1)
    expect(taken()).toEqual(['connect a1', 'connect a2', 'resolved a2', 'connect a3', 'resolved a3'])
    expect(chain.hasOrphan(a3.hash)).toBe(false)
  })

  it('answers about entries, branches and locators', async () => {
    const { chain, add } = await open({ headersOnly })
    await add(a1, a2, a3, a4, b2, b3)
    const [first, side] = [chain.entryAt(1), chain.entry(b3.hash.toUpperCase())]
    expect(chain.entryAtTime(a3.time).hash).toBe(a3.hash)
    expect(chain.ancestry(side, 2).map(({ hash }) => hash)).toEqual([b2.hash, a1.hash])
    expect([chain.isAncestor(first, side), chain.isAncestor(side, chain.tip), chain.isAncestor(side, side)]).toEqual([
      true,
      false,
      false
    ])
    expect(chain.findFork(side)).toBe(first)
    expect(chain.findFork(chain.tip, side.parent)).toBe(first)
    expect(chain.findLocator(chain.locator(side))).toBe(first)
    expect(chain.nextTarget()).toBe(a1.block.header.target)
    expect(chain.isInitialSync).toBe(true)
  })

  it('resets to a height or a time, and stays so on disk', async () => {
    const directory = temporaryFolder()
    const { chain, add, taken } = await open({ headersOnly, directory })
    await add(a1, a2, a3, a4)
    taken()
    await chain.reset(3)
    await chain.resetToTime(a2.time)
    await add(b2, b3)
    expect(taken()).toEqual(['disconnect a4', 'disconnect a3', 'disconnect a2', 'connect b2', 'connect b3'])
    await expect(chain.reset(9)).rejects.toMatchObject({ code: 'unknown-height' })
    await chain.close()
    await expect(add(a2)).rejects.toMatchObject({ code: 'closed' })

    const reopened = (await open({ headersOnly, directory })).chain
    expect([reopened.tip.hash, reopened.entry(a2.hash)]).toEqual([b3.hash, undefined])
  })
})

describe('a full chain', () => {
  it('refuses an invalid block once, and a failed reorganisation is none', async () => {
    const { chain, add, taken } = await open()
    await add(a1, a2, b2)
    taken()
    await expect(add(forged)).rejects.toMatchObject({ name: 'RuleError', code: 'bad-cb-amount' })
    expect(taken().filter((event) => !event.includes('connect'))).toEqual(['invalid forged'])
    expect(chain.tip.hash).toBe(a2.hash)
  })

  it('does not let a forged orphan keep the real one out, nor blame a parent for its orphan', async () => {
    const { chain, add, taken } = await open()
    await expect(add({ block: Block.create(b2.block.header, [a2.coinbase]) })).rejects.toMatchObject({
      kind: 'mutated'
    })
    expect(await add(forged, b2, a1)).toEqual(['orphan', 'orphan', 'connected'])
    expect(chain.tip.hash).toBe(b2.hash)
    expect(taken().at(-1)).toBe('invalid forged')
  })

  it('knows finality and sequence locks', async () => {
    const { chain, add } = await open()
    await add(a1, a2, a3)
    const locked = (fields) => spend([coinOf(a2.coinbase)], { sequence: 0, ...fields })
    expect([3, 4].map((locktime) => chain.isFinal(locked({ locktime })))).toEqual([true, false])
    expect(await chain.sequenceLocks(locked({ sequence: 2 }))).toEqual({ height: 3, time: -1, passed: true })
    expect((await chain.sequenceLocks(locked({ sequence: 3 }))).passed).toBe(false)
    expect((await chain.sequenceLocks(locked({ sequence: 3 }), [1])).passed).toBe(true)
    await expect(chain.sequenceLocks(spend([coinOf(b2.coinbase)]))).rejects.toMatchObject({ code: 'missing-inputs' })
  })

  it('signals a deployment into activity with its own children', async () => {
    const deployment = { ...NETWORKS.regtest.deployments[0], period: 4, threshold: 3 }
    const { chain } = await open({ network: { ...NETWORKS.regtest, deployments: [deployment] } })
    const seen = new Set()
    while (!chain.isActive('testdummy')) {
      seen.add(`${chain.deploymentState('testdummy')} ${chain.nextBlockVersion().toString(16)}`)
      await chain.addBlock(await mineBlock(chain.createChild()))
    }
    expect([...seen]).toEqual(['defined 20000000', 'started 30000000', 'locked_in 30000000'])
    expect(chain.tip.height).toBe(11)
    expect(() => chain.isActive('nothing')).toThrow('no deployment named nothing')
  })

  it('accepts a line of children made with no chain', async () => {
    const { chain } = await open()
    let block = genesisBlock('regtest')
    for (let height = 1; height <= 152; height++) await chain.addBlock((block = await mineBlock(childBlock(block))))
    expect(chain.tip.height).toBe(152)
    expect(block.transactions[0].outputs[0].value).toBe(25e8)
  })
})

it.each([{ network: 'moon' }, { folder: 'here' }, { maxOrphans: -1 }])(
  'does not open a chain with %o',
  async (options) => {
    await expect(open(options)).rejects.toBeInstanceOf(CodedError)
  }
)

it.each(Object.values(NETWORKS))('gives the genesis block of $name', ({ name, genesis }) => {
  expect(genesisBlock(name).hash).toBe(genesis.hash)
})

describe('an embedded node', () => {
  it('takes calls, refuses unknown options, and stops by RPC', async () => {
    const options = { chain: 'regtest', datadir: temporaryFolder(), connect: [], par: 1 }
    await expect(startNode({ ...options, colour: 'red' })).rejects.toThrow('Unknown option --colour')
    const node = await startNode(options)
    onTestFinished(node.stop)
    await node.chain.addBlock(a2.block)
    await node.rpc('submitblock', [a1.block.toHex()])
    await node.chain.idle()
    expect(await node.rpc('getblockhash', { height: 2 })).toBe(a2.hash)
    await expect(node.rpc('getblockhash', [3])).rejects.toMatchObject({ name: 'RpcError', number: -8 })
    await node.rpc('stop')
    await expect.poll(() => node.rpc('uptime').catch((error) => error.code)).toBe('closed')
  })
})

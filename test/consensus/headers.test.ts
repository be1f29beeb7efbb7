import { describe, expect, it } from 'vitest'
import { deploymentSince, deploymentState, nextBlockVersion } from '../../src/main/consensus/deployments.ts'
import { nextBits, permittedTransition, retarget } from '../../src/main/consensus/difficulty.ts'
import { checkHeaderInContext } from '../../src/main/consensus/header-rules.ts'
import { checkSignetSolution } from '../../src/main/consensus/signet.ts'
import { Block } from '../../src/main/primitives/block.ts'
import { BlockHeader } from '../../src/main/primitives/block-header.ts'
import { ZERO_HASH } from '../../src/main/primitives/hash.ts'
import { MAINNET, REGTEST, SIGNET, TESTNET3, TESTNET4 } from '../../src/main/primitives/networks.ts'
import { genesis, mine, mineMany, openChain } from '../support/chain-builder.ts'
import { describeShared, sharedPath } from '../support/shared.ts'

const [EASIEST, REAL] = [0x1d00ffff, 0x1c00ffff]
const START = 1_700_000_000

/** Links from height 0, ten minutes apart. */
function links(count, bitsAt) {
  const all = []
  for (let height = 0; height < count; height++) {
    const time = START + 600 * height
    all.push({
      height,
      time,
      medianTime: time - 3000,
      bits: bitsAt(height),
      parent: all.at(-1),
      ancestor: (at) => all[at]
    })
  }
  return all
}

describe('retargeting', () => {
  it.each([
    ['the first rise, at 32,256', 0x1d00ffff, 1262152739 - 1261130161, 0x1d00d86a],
    ['no fall below the limit, at 2,016', 0x1d00ffff, 1233061996 - 1231006505, 0x1d00ffff],
    ['a fourfold rise at most, at 68,544', 0x1c05a3f4, 1279297671 - 1279008237, 0x1c0168fd],
    ['a fourfold fall at most', 0x1c387f6f, 1269211443 - 1263163443, 0x1d00e1fd]
  ])('on mainnet: %s', (_, bits, seconds, expected) => {
    expect(retarget(MAINNET, bits, seconds)).toBe(expected)
    expect(permittedTransition(MAINNET, 2016, bits, expected)).toBe(true)
  })

  it('permits no other change', () => {
    expect(permittedTransition(MAINNET, 2016, 0x1c05a3f4, 0x1c0168fc)).toBe(false)
    expect(permittedTransition(MAINNET, 2016, 0x1c387f6f, 0x1d00e1fe)).toBe(false)
    expect(permittedTransition(MAINNET, 2017, REAL, REAL - 1)).toBe(false)
  })

  it.each([TESTNET3, TESTNET4])('on $title, allows an easy block after twenty minutes, and then returns', (network) => {
    const parent = links(10, (height) => (height < 7 ? REAL : EASIEST)).at(-1)
    expect([1200, 1201].map((wait) => nextBits(network, parent, parent.time + wait))).toEqual([REAL, EASIEST])
    expect(nextBits(MAINNET, parent.ancestor(5), parent.time + 5000)).toBe(REAL)
  })

  it('on a test network, looks back no further than the period', () => {
    const parent = links(2020, (height) => (height < 2016 ? REAL : EASIEST)).at(-1)
    expect(nextBits(TESTNET3, parent, parent.time)).toBe(EASIEST)
  })

  it("after a period that ends on an easy block, starts from it on testnet3 and from the period's first under BIP94", () => {
    const parent = links(2016, (height) => (height < 2015 ? REAL : EASIEST)).at(-1)
    expect(nextBits(TESTNET3, parent, parent.time + 5000)).toBe(0x1d00ffde)
    expect(nextBits(TESTNET4, parent, parent.time + 5000)).toBe(0x1c00ffde)
  })
})

describe('header times', () => {
  function reason(network, parent, time, now = time) {
    const bits = nextBits(network, parent, time)
    const header = BlockHeader.fromObject({
      version: 4,
      previousHash: ZERO_HASH,
      merkleRoot: ZERO_HASH,
      time,
      bits,
      nonce: 0
    })
    try {
      return checkHeaderInContext(network, header, parent, now)
    } catch (error) {
      return `${error.code} (${error.kind})`
    }
  }
  const parent = links(2016, () => REAL).at(-1)

  it('BIP94 bounds the step back at the start of a period, and nowhere else', () => {
    expect(reason(TESTNET4, parent, parent.time - 601)).toBe('time-timewarp-attack (bad-header)')
    expect(reason(TESTNET4, parent, parent.time - 600)).toBeUndefined()
    expect(reason(TESTNET4, parent.parent, parent.time - 2000)).toBeUndefined()
    expect(reason(TESTNET3, parent, parent.time - 601)).toBeUndefined()
  })

  it('lie after the median and at most two hours ahead, past 2038 too', () => {
    expect(reason(MAINNET, parent, parent.medianTime)).toBe('time-too-old (bad-header)')
    expect(reason(MAINNET, parent, 2 ** 31 + 7201, 2 ** 31)).toBe('time-too-new (too-early)')
    expect(reason(MAINNET, parent, 2 ** 31 + 7200, 2 ** 31)).toBeUndefined()
  })

  it('follow a checkpoint', async () => {
    const [other, right] = [mine(genesis()), mine(genesis())]
    const chain = await openChain({ network: { ...REGTEST, checkpoints: { 1: right.hash } } })
    expect([await chain.submitBlock(other.block), await chain.submitBlock(right.block)]).toEqual([
      'checkpoint-mismatch',
      null
    ])
  })
})

describe('BIP9', () => {
  const base = { name: 'x', bit: 3, startTime: 0, timeout: Infinity, minActivationHeight: 0, period: 10, threshold: 8 }

  async function statesByPeriod(changes, votes) {
    const deployment = { ...base, ...changes }
    const chain = await openChain({ headersOnly: true })
    const built = mineMany(genesis(), 59, (i) => ({
      version: (i + 1) % 10 < (votes[Math.floor((i + 1) / 10)] ?? 0) ? 0x20000008 : 0x40000008
    }))
    chain.addHeaders(built.map(({ block }) => block.header))
    const parents = [0, 10, 20, 30, 40, 50].map((height) => chain.entryAt(height - 1))
    return { deployment, chain, states: parents.map((parent) => deploymentState(deployment, parent)).join(' ') }
  }

  it('locks in at the threshold and not below', async () => {
    const { states, deployment, chain } = await statesByPeriod({}, [10, 7, 8])
    expect(states).toBe('defined started started locked_in active active')
    expect([25, 55].map((height) => deploymentSince(deployment, chain.entryAt(height)))).toEqual([10, 40])
    const versions = [5, 15, 35, 45].map((height) =>
      nextBlockVersion({ deployments: [deployment] }, chain.entryAt(height))
    )
    expect(versions).toEqual([0x20000000, 0x20000008, 0x20000008, 0x20000000])
  })

  it('waits for its start and its least height, and fails at its timeout', async () => {
    const time = (height) => REGTEST.genesis.time + height - 5
    expect((await statesByPeriod({ startTime: time(19) }, [])).states).toBe(
      'defined defined started started started started'
    )
    expect((await statesByPeriod({ minActivationHeight: 41 }, [0, 10])).states).toBe(
      'defined started locked_in locked_in locked_in active'
    )
    expect((await statesByPeriod({ timeout: time(29) }, [0, 0, 0, 10])).states).toBe(
      'defined started started failed failed failed'
    )
  })
})

describeShared('BIP325', () => {
  it('holds a real signet block to its signature', async () => {
    const { readTranscript } = await import(sharedPath('tools/transcript.mjs'))
    const { steps } = readTranscript(sharedPath('conformance/blocks-signet.jsonl.br'))
    const block = Block.fromHex(steps.find(({ method }) => method === 'submitblock').params[0])
    const withHeader = (changes) =>
      Block.create(BlockHeader.fromObject({ ...block.header.toObject(), ...changes }), block.transactions)
    checkSignetSolution(SIGNET, withHeader({ nonce: 1 }))
    expect(() => checkSignetSolution(SIGNET, withHeader({ time: block.header.time + 1 }))).toThrow('bad-signet-blksig')
    expect(() => checkSignetSolution({ ...SIGNET, signetChallenge: '00' }, block)).toThrow('bad-signet-blksig')
  })

  it('takes no solution for a trivial challenge, but wants a commitment', () => {
    const trivial = { ...SIGNET, signetChallenge: '51' }
    const withCommitment = (tail) =>
      mine(genesis(), {
        extraOutputs: [{ value: 0, script: Buffer.from(`6a24aa21a9ed${'00'.repeat(32)}${tail}`, 'hex') }]
      }).block
    checkSignetSolution(trivial, withCommitment(''))
    checkSignetSolution(trivial, withCommitment('06ecc7daa20000'))
    expect(() => checkSignetSolution(trivial, withCommitment('07ecc7daa2000000'))).toThrow('bad-signet-blksig')
    expect(() => checkSignetSolution(trivial, mine(genesis()).block)).toThrow('bad-signet-blksig')
  })
})

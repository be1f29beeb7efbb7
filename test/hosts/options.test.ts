import { availableParallelism, homedir } from 'node:os'
import { join, resolve } from 'node:path'
import { describe, expect, it } from 'vitest'
import { parseArguments } from '../../src/main/engine/arguments.ts'
import { chooseNetwork } from '../../src/main/engine/choose-network.ts'
import { NODE_OPTIONS, resolveOptions } from '../../src/main/engine/options.ts'

const read = (line) => resolveOptions(parseArguments(NODE_OPTIONS, line.split(' ').filter(Boolean)).options)

describe('options', () => {
  it('default to a listening mainnet node with automatic peers, away from Core', () => {
    const options = read('')
    expect(options).toMatchObject({ chain: 'main', listen: true, connect: undefined, v2transport: true, prune: 0 })
    expect(options.datadir).toMatch(/bowline$/i)
  })

  it.each([
    ['-regtest -txindex', { chain: 'regtest', txindex: true }],
    ['--regtest --chain=regtest', { chain: 'regtest' }],
    ['--testnet', { chain: 'test' }],
    ['--txindex=1 --txindex=0', { txindex: false }],
    ['-nolisten', { listen: false }],
    ['-noconnect', { connect: [], listen: false }],
    ['--connect=0', { connect: [], listen: false }],
    ['--connect=a:1 --connect=tcp://b:2', { connect: ['a:1', 'tcp://b:2'], listen: false }],
    ['--connect=0 --bind=127.0.0.1:5', { listen: true }],
    ['--proxy=127.0.0.1:9050', { listen: false }],
    ['--bind tcp://127.0.0.1:5 --par -1000', { bind: ['tcp://127.0.0.1:5'], par: 1 }],
    ['--proxy=0', { proxy: undefined, listen: true }],
    ['--blockfilterindex=basic --peerblockfilters', { blockfilterindex: true }],
    ['--assumevalid=0', { assumevalid: '0' }],
    [`--assumevalid=${'AB'.repeat(32)}`, { assumevalid: 'ab'.repeat(32) }],
    ['--par=3', { par: 3 }],
    ['--par=0', { par: Math.min(16, availableParallelism()) }],
    ['--par=-1000', { par: 1 }],
    ['--datadir=a=b', { datadir: resolve('a=b') }],
    ['--datadir=~/coins', { datadir: join(homedir(), 'coins') }]
  ])('read %s', (line, expected) => {
    expect(read(line)).toMatchObject(expected)
    expect(resolveOptions(read(line))).toEqual(read(line))
  })

  it.each([
    ['--rpcuser=me', 'Unknown option --rpcuser.'],
    ['--constructor', 'Unknown option --constructor.'],
    ['--datadir', '--datadir needs a value: write --datadir=FOLDER.'],
    ['--datadir --regtest', '--datadir needs a value'],
    ['--datadir=', '--datadir must be given a value'],
    ['--chain=moon', '--chain must be one of main, test, testnet4, signet, regtest, not "moon".'],
    ['--listen=yes', '--listen must be 0 or 1'],
    ['--dbcache=1e3', '--dbcache must be a whole number'],
    ['--rpcport=65536', '--rpcport must be a whole number from 0 to 65535'],
    ['--prune=549', '--prune must be 0, or a whole number from 550 up'],
    ['--assumevalid=abc', "--assumevalid must be a block's hash"],
    ['--regtest --signet', 'Give only one of'],
    ['--chain=main --chainspec=x.json', 'Give only one of'],
    ['--prune=550 --txindex', '--prune cannot be used with --txindex.'],
    ['--peerblockfilters', '--peerblockfilters needs --blockfilterindex.'],
    ['--listen=0 --bind=127.0.0.1:5', '--bind cannot be used with --listen=0.'],
    ['--testactivationheight=csv@5', 'for regtest only'],
    ['--regtest --testactivationheight=taproot@5', 'NAME is one of bip34, cltv, dersig, csv, segwit']
  ])('refuse %s', (line, message) => {
    expect(() => read(line)).toThrow(message)
  })

  it("check a program's options in the same way", () => {
    expect(() => resolveOptions({ dataDir: '/x' })).toThrow('Unknown option --dataDir.')
    expect(() => resolveOptions({ dbcache: 1.5 })).toThrow('--dbcache must be a whole number')
    expect(resolveOptions({ connect: [] }).connect).toEqual([])
  })

  it('leave words and negative numbers alone', () => {
    const args = ['--regtest', 'getblock', '-1', '--txindex']
    expect(parseArguments(NODE_OPTIONS, args).words).toEqual(['getblock', '-1'])
    expect(parseArguments(NODE_OPTIONS, args, { optionsFirst: true }).words).toEqual(args.slice(1))
    expect(parseArguments(NODE_OPTIONS, ['--', '--odd.dat']).words).toEqual(['--odd.dat'])
  })

  it("give each chain Core's folder name, and move activations on regtest", async () => {
    const folderOf = async (chain) => (await chooseNetwork(read(`--datadir=/d --chain=${chain}`))).directory
    expect(await Promise.all(['main', 'test', 'regtest'].map(folderOf))).toEqual(['/d', '/d/testnet3', '/d/regtest'])
    const { network } = await chooseNetwork(read('--regtest --testactivationheight=csv@432'))
    expect(network.activationHeights).toMatchObject({ csv: 432, cltv: 1 })
  })
})

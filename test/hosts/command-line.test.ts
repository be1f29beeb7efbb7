import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, it } from 'vitest'
import { NODE_OPTIONS } from '../../src/main/engine/options.ts'
import { blockFile, genesis, mineMany } from '../support/blocks.ts'
import { ROOT } from '../support/shared.ts'
import { temporaryFolder } from '../support/temporary.ts'
import { coreLikeFolder, listFiles, runBowline, startNodeCommand } from './support.ts'

const OFFLINE = ['--connect=0', '--rpcport=0']

describe('bowline --help', () => {
  it('lists every command and option, and so does the manual', async () => {
    const { code, stdout } = await runBowline(['--help'])
    expect(code).toBe(0)
    const manual = readFileSync(join(ROOT, 'docs/options.md'), 'utf8')
    const commands = readdirSync(join(ROOT, 'src/main/hosts/cli/commands')).map((file) => file.replace('.ts', ''))
    for (const command of commands.filter((name) => name !== 'app'))
      for (const text of [stdout, manual]) expect(text).toContain(`bowline ${command} `)
    const listed = [...stdout.matchAll(/^ {2}--([\w-]+)/gm)].map(([, name]) => name)
    expect(listed).toEqual(expect.arrayContaining([...Object.keys(NODE_OPTIONS), 'practice', 'browser', 'headers']))
    for (const name of Object.keys(NODE_OPTIONS)) expect(manual).toMatch(new RegExp(`\`--${name}[=\`]`))
  })

  it.each([
    [['nod'], 'Unknown command "nod".'],
    [['node', '--rpcuser=me'], 'Unknown option --rpcuser.'],
    [['node', '--listen', '0'], 'Unexpected argument "0".'],
    [['--practice', '--signet'], '--practice has a chain of its own'],
    [['import'], 'Name the files']
  ])('is pointed to by %j', async (args, message) => {
    const { code, stderr } = await runBowline(args)
    expect(code).toBe(1)
    expect(stderr).toContain(message)
    expect(stderr).toMatch(/See "bowline --help"\.\n$/)
  })
})

describe('bowline node', () => {
  it.each(['SIGINT', 'SIGTERM'])('saves and leaves on %s, in a folder with spaces and accents', async (signal) => {
    const datadir = join(temporaryFolder(), 'Mes données 比特币')
    const [{ block }] = mineMany(genesis(), 1)
    const first = await startNodeCommand([], { datadir })
    expect(await first.rpc('submitblock', block.toBytes().toString('hex'))).toMatchObject({ code: 0, stdout: '' })
    expect(await first.stop(signal)).toMatchObject({ code: 0, stderr: '' })
    expect(existsSync(join(datadir, 'regtest', '.cookie'))).toBe(false)

    const second = await startNodeCommand([], { datadir })
    expect(second.output.stdout).toContain('at height 1')
    expect((await second.rpc('stop')).code).toBe(0)
    expect((await second.ended).code).toBe(0)
  })

  it('leaves a running node alone, and stops if its port is taken', async () => {
    const node = await startNodeCommand()
    const [sameFolder, samePort] = await Promise.all([
      runBowline(['node', '--regtest', `--datadir=${node.datadir}`, ...OFFLINE]),
      runBowline(['node', '--regtest', `--datadir=${temporaryFolder()}`, '--connect=0', `--rpcport=${node.port}`])
    ])
    expect(sameFolder).toMatchObject({ code: 1, stderr: expect.stringContaining(node.datadir) })
    expect(samePort).toMatchObject({ code: 1, stderr: expect.stringContaining('another program is using it') })
    expect((await node.rpc('getblockcount')).stdout).toBe('0\n')
  })

  it("refuses Bitcoin Core's folder in every host, untouched", async () => {
    const folder = coreLikeFolder()
    const before = listFiles(folder)
    for (const command of [
      ['node', '--regtest'],
      ['--browser', '--practice'],
      ['import', folder]
    ]) {
      const result = await runBowline([...command, `--datadir=${folder}`, ...OFFLINE])
      expect(result).toMatchObject({ code: 1, stderr: expect.stringContaining("Bitcoin Core's data") })
    }
    expect(listFiles(folder)).toEqual(before)
  })
})

describe('bowline rpc', () => {
  it("takes options on either side of the method, and gives Core's exit codes", async () => {
    const node = await startNodeCommand()
    const place = ['--regtest', '--datadir', node.datadir, `--rpcport=${node.port}`]
    const hash = `${genesis().block.hash}\n`
    expect((await runBowline(['rpc', 'getblockhash', '0', ...place])).stdout).toBe(hash)
    expect((await runBowline([...place, 'rpc', '--named', 'getblockhash', 'height=0'])).stdout).toBe(hash)
    expect((await runBowline(['rpc', ...place, '--stdin', 'getblockhash'], { input: '0\r\n' })).stdout).toBe(hash)
    expect(await node.rpc('getblockhash', '-1')).toMatchObject({ code: 8, stderr: expect.stringContaining('code: -8') })
    expect((await node.rpc('validateaddress', '--not-an-option')).stdout).toContain('"isvalid": false')
  })
})

describe('bowline import', () => {
  const built = mineMany(genesis(), 20)
  const best = `${built.at(-1).block.hash}, at height 20`
  const runImport = (...args) => runBowline(['import', '--regtest', `--datadir=${temporaryFolder()}`, ...args])

  it("finds this network's blocks in Core's data folder, with a progress bar", async () => {
    const core = coreLikeFolder()
    mkdirSync(join(core, 'regtest/blocks'), { recursive: true })
    writeFileSync(join(core, 'regtest/blocks/blk00000.dat'), blockFile(built))
    const { code, stdout, stderr } = await runImport(core)
    expect(code).toBe(0)
    expect(stdout).toContain(best)
    expect(stderr).toMatch(/\[#+] 100% height 20\n$/)
  })

  it('takes headers in light mode', async () => {
    const file = join(temporaryFolder(), 'headers.bin')
    writeFileSync(file, Buffer.concat(built.map(({ block }) => block.toBytes().subarray(0, 80))))
    expect(await runImport('--spv', '--headers', file)).toMatchObject({
      code: 0,
      stdout: expect.stringContaining(best)
    })
  })

  it('keeps the good part of a damaged file, and fails with the cause', async () => {
    const file = join(temporaryFolder(), 'cut.dat')
    writeFileSync(file, blockFile(built).subarray(0, -10))
    const { code, stdout, stderr } = await runImport(file)
    expect(code).toBe(1)
    expect(stdout).toContain('at height 19')
    expect(stderr).toMatch(/cut\.dat.*middle of a block/)
  })
})

import { mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, it } from 'vitest'
import { blockFile, genesis, mineMany } from '../support/blocks.ts'
import { ScriptedPeer } from '../support/scripted-peer.ts'
import { temporaryFolder } from '../support/temporary.ts'
import {
  askConsole,
  coreLikeFolder,
  listFiles,
  PATIENTLY,
  runBowline,
  settledState,
  startApp,
  startNodeCommand
} from './support.ts'

const REGTEST = { network: 'regtest', connect: ['0'] }

const taskEnds = (client) =>
  expect
    .poll(async () => (await client.call('app.task'))?.status, PATIENTLY)
    .toMatch(/done|failed|cancelled/)
    .then(() => client.call('app.task'))

function fileOfBlocks(count) {
  const path = join(temporaryFolder(), 'blocks.dat')
  writeFileSync(path, blockFile(mineMany(genesis(), count)))
  return path
}

describe('the first start', () => {
  it('contacts no one and stores nothing before the answer, which is then remembered', async () => {
    let calls = 0
    const peer = await ScriptedPeer.listen({}, () => calls++)
    const app = await startApp([`--connect=${peer.address}`])
    expect(await app.client.call('app.state')).toEqual({ phase: 'first-start' })
    const choices = await app.client.call('app.choices')
    expect(choices).toMatchObject({ dataFolder: app.datadir, folderProblem: null })
    expect(choices.freeBytes).toBeGreaterThan(0)
    const { full, pruned, light } = choices.networks.find(({ network }) => network === 'main').neededBytes
    expect([full > 856e9, pruned < 30e9, light < 1e9]).toEqual([true, true, true])
    expect([calls, listFiles(app.datadir)]).toEqual([0, []])

    const state = await app.client.call('app.setUp', { settings: { network: 'regtest' } })
    expect(state).toMatchObject({ phase: 'running', chain: 'regtest', mode: 'full', rpcUrl: null, chainApiUrl: null })
    await expect.poll(() => calls, PATIENTLY).toBeGreaterThan(0)
    await expect(app.client.call('app.setUp', { settings: REGTEST })).rejects.toMatchObject({ code: 'already-set-up' })
    await app.stop()
    const again = await startApp(['--connect=0'], { datadir: app.datadir })
    expect(await settledState(again.client)).toMatchObject({ phase: 'running', chain: 'regtest' })
  })

  it('refuses a bad answer, and saves nothing', async () => {
    const { client, datadir } = await startApp()
    const file = fileOfBlocks(1)
    const core = coreLikeFolder()
    for (const [settings, importFrom, message] of [
      [{ dataFolder: core }, undefined, "Bitcoin Core's data"],
      [{ dataFolder: join(file, 'inside') }, undefined, 'is not a folder'],
      [{ proxy: 'http://127.0.0.1:1' }, undefined, 'is not a network address'],
      [{ network: 'private' }, undefined, 'needs its network file'],
      [{ network: 'private', chainspec: `${file}.json` }, undefined, 'no such file'],
      [{}, `${file}.gone`, 'no such file'],
      [{ mode: 'light' }, file, 'Light mode keeps no blocks']
    ])
      await expect(client.call('app.setUp', { settings: { ...REGTEST, ...settings }, importFrom })).rejects.toThrow(
        message
      )
    expect((await client.call('app.choices', { dataFolder: core })).folderProblem).toContain("Bitcoin Core's data")
    expect(await client.call('app.state')).toEqual({ phase: 'first-start' })
    expect(listFiles(datadir)).toEqual([])
  })

  it('imports blocks into a chosen folder, and an unfinished import carries on after a restart', async () => {
    const { client } = await startApp()
    const dataFolder = join(temporaryFolder(), 'Disque privé')
    const { folder } = await client.call('app.setUp', {
      settings: { ...REGTEST, dataFolder },
      importFrom: fileOfBlocks(30)
    })
    expect(folder).toBe(join(dataFolder, 'regtest'))
    expect(await taskEnds(client)).toEqual({ kind: 'import', status: 'done', progress: 1, height: 30 })

    const path = fileOfBlocks(1500)
    await Promise.all([client.call('app.import', { path }), client.call('app.restart')])
    expect(await taskEnds(client)).toEqual({ kind: 'import', status: 'done', progress: 1, height: 1500 })
    await client.call('app.restart')
    expect(await client.call('app.task')).toBeNull()
  })
})

describe('a running app', () => {
  it('restarts its node only for the settings that need it, and keeps the chain across modes', async () => {
    const { client } = await startApp(['--regtest', '--connect=0', '--rpcport=0'])
    const { run } = await settledState(client)
    await client.call('app.import', { path: fileOfBlocks(5) })
    await taskEnds(client)
    const phases = []
    client.on('app.state', ({ phase }) => phases.push(phase))
    await client.call('app.changeSettings', { unit: 'sat', hideAmounts: true })
    await expect(client.call('app.changeSettings', { proxy: 'no proxy' })).rejects.toMatchObject({
      code: 'bad-address'
    })
    await expect(client.call('app.changeSettings', { network: 'signet' })).rejects.toMatchObject({
      code: 'fixed-setting'
    })
    expect([phases, (await client.call('app.state')).run]).toEqual([[], run])

    await client.call('app.changeSettings', { mode: 'light', rpcServer: true })
    expect(phases).toEqual(['stopping', 'starting', 'running'])
    expect(await client.call('app.state')).toMatchObject({ mode: 'light', canMine: false, rpcUrl: expect.any(String) })
    expect(await askConsole(client, 'getblockcount')).toBe('5')
    await Promise.all(['pruned', 'full'].map((mode) => client.call('app.changeSettings', { mode })))
    expect(await client.call('app.restart', { reindex: true })).toMatchObject({ phase: 'running', mode: 'full' })
    await expect.poll(() => askConsole(client, 'getblockcount'), PATIENTLY).toBe('5')
  })

  it('mines on a private network, as a task that can be cancelled, and quits at the console\'s "stop"', async () => {
    const chainspec = join(temporaryFolder(), 'Club.json')
    expect((await runBowline(['new-network', 'Club', `--out=${chainspec}`])).code).toBe(0)
    const app = await startApp()
    expect(await app.client.call('app.readChainspec', { path: chainspec })).toMatchObject({ title: 'Club' })
    const state = await app.client.call('app.setUp', { settings: { network: 'private', chainspec } })
    expect(state).toMatchObject({ network: 'private', title: 'Club', canMine: true })
    await app.client.call('app.mine', { blocks: 3 })
    expect(await taskEnds(app.client)).toMatchObject({ kind: 'mine', status: 'done', height: 3 })
    await app.client.call('app.mine', { blocks: 10_000 })
    await expect(app.client.call('app.mine', { blocks: 1 })).rejects.toMatchObject({ code: 'busy' })
    await app.client.call('app.cancelTask')
    expect((await app.client.call('app.task')).status).toBe('cancelled')
    await app.client.call('app.console', { line: 'stop' }).catch(() => undefined)
    expect((await app.ended).code).toBe(0)
  })
})

describe('a failure shows its cause, and a restart recovers', () => {
  it('from a folder that another node holds', async () => {
    const rival = await startNodeCommand()
    const { client } = await startApp(['--regtest', '--connect=0'], { datadir: rival.datadir })
    const { error } = await settledState(client)
    expect(error.message).toContain(rival.datadir)
    expect((await client.call('app.log')).at(-1)).toMatchObject({ level: 'error', text: error.message })
    await rival.stop()
    expect((await client.call('app.restart')).phase).toBe('running')
  })

  it('from a data folder whose disk is unplugged', async () => {
    const [datadir, dataFolder] = [temporaryFolder(), join(temporaryFolder(), 'disk')]
    writeFileSync(join(datadir, 'bowline.json'), JSON.stringify({ ...REGTEST, dataFolder }))
    const { client } = await startApp([], { datadir })
    expect((await settledState(client)).error.code).toBe('missing-folder')
    mkdirSync(dataFolder)
    expect((await client.call('app.restart')).phase).toBe('running')
  })

  it('from a mistake in the settings file', async () => {
    const datadir = temporaryFolder()
    const path = join(datadir, 'bowline.json')
    writeFileSync(path, '{ "network": "regtest", "connect": ["0"],\n"proxi": "" }')
    const { client } = await startApp([], { datadir })
    expect((await settledState(client)).error).toMatchObject({
      code: 'bad-settings',
      message: expect.stringContaining('line 2')
    })
    writeFileSync(path, readFileSync(path, 'utf8').replace('proxi', 'proxy'))
    expect((await client.call('app.restart')).phase).toBe('running')
  })

  it("from a crash of the engine's thread", async () => {
    const folder = temporaryFolder()
    const [saboteur, trigger] = [join(folder, 'crash.cjs'), join(folder, 'now')]
    writeFileSync(
      saboteur,
      `if (require('node:worker_threads').workerData?.launch) setInterval(() => {
        if (require('node:fs').existsSync(${JSON.stringify(trigger)})) {
          require('node:fs').rmSync(${JSON.stringify(trigger)})
          throw new Error('a planted bug')
        }
      }, 20)`
    )
    const env = { ...process.env, NODE_OPTIONS: `--require ${saboteur}` }
    const { client, stop } = await startApp(['--regtest', '--connect=0'], { env })
    await settledState(client)
    const failed = new Promise((resolve) => client.on('app.state', resolve))
    writeFileSync(trigger, '')
    expect(await failed).toMatchObject({
      phase: 'failed',
      error: { message: expect.stringContaining('a planted bug') }
    })
    expect((await client.call('app.restart')).phase).toBe('running')
    expect((await stop()).code).toBe(0)
  })
})

import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, it } from 'vitest'
import { parseChainspec } from '../../src/main/engine/private/chainspec.ts'
import { serve } from '../api/engine.ts'
import { codeBlocks, readManual, runShellExamples } from '../api/manual.ts'
import { runBowline } from '../hosts/support.ts'
import { temporaryFolder } from '../support/temporary.ts'

describe('docs/private-networks.md', () => {
  it('runs three nodes, mines 128 blocks with retargeting, and proves a file', async () => {
    const { cwd, ports } = await runShellExamples('private-networks.md')
    const third = ['--chainspec=lab.json', '--datadir=c', `--rpcport=${ports[28463]}`]
    const tip = JSON.parse((await runBowline(['rpc', ...third, 'getblockchaininfo'], { cwd })).stdout)
    const spec = JSON.parse(readFileSync(join(cwd, 'lab.json'), 'utf8'))
    expect(tip.chain).toBe('lab')
    expect(BigInt(`0x${tip.target}`)).toBeLessThan(parseChainspec(JSON.stringify(spec)).powLimit)

    const [fields] = codeBlocks(readManual('private-networks.md'), 'json').map(JSON.parse)
    expect(parseChainspec(JSON.stringify({ ...spec, ...fields })).deployments[0].name).toBe('early')
  })
})

describe('the commands', () => {
  const failure = async (args, cwd) => {
    const { code, stderr } = await runBowline(args, { cwd })
    expect(code).toBe(1)
    return stderr
  }

  it('never replace a network file, and say when no node runs', async () => {
    const cwd = temporaryFolder()
    await runBowline(['new-network', 'lab', '--interval=60', '--retarget=8', '--work=16', '--port=30001'], { cwd })
    const text = readFileSync(join(cwd, 'lab.json'), 'utf8')
    expect(parseChainspec(text)).toMatchObject({ blockInterval: 60, retargetBlocks: 8, port: 30001, rpcPort: 30000 })

    expect(await failure(['new-network', 'lab'], cwd)).toContain('already exists')
    expect(readFileSync(join(cwd, 'lab.json'), 'utf8')).toBe(text)
    expect(await failure(['mine', '1', '--chainspec=lab.json', '--datadir=none'], cwd)).toContain('No node is serving')
    expect(await failure(['mine', 'many', '--regtest', '--datadir=none'], cwd)).toContain('the number of blocks')
  })

  it('refuse a proof for a changed file, or for a block that has left the chain', async () => {
    const cwd = temporaryFolder()
    const { port, rpc } = await serve({ datadir: cwd })
    const node = ['--regtest', `--datadir=${cwd}`, `--rpcport=${port}`]
    writeFileSync(join(cwd, 'a'), 'one')
    writeFileSync(join(cwd, 'b'), 'two')
    await runBowline(['mine', '2', '--commit=a', ...node], { cwd })
    const { stdout } = await runBowline(['prove', 'a', ...node], { cwd })
    // As PowerShell saves redirected output.
    writeFileSync(join(cwd, 'proof'), `\ufeff${stdout.replaceAll('\n', '\r\n')}`, 'utf16le')

    expect(await failure(['verify', 'b', 'proof', ...node], cwd)).toContain('another file')
    await rpc('invalidateblock', await rpc('getblockhash', 1))
    expect(await failure(['verify', 'a', 'proof', ...node], cwd)).toContain("not on this node's chain")
    expect(await failure(['prove', 'a', ...node], cwd)).toContain('No block of the active chain')
    expect((await runBowline(['verify', 'a', 'proof', '--offline'], { cwd })).stdout).toContain('was not checked')
  })
})

// The library as its users get it, from the packed tarball.
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, it } from 'vitest'
import { codeBlocks, expectedOutput, readManual } from '../api/manual.ts'
import { runIn, usePackedInstall } from '../support/packed.ts'
import { ROOT } from '../support/shared.ts'

const TYPED_USE = `
import { Chain, encodeMessage, NETWORKS, startNode, type HeaderEntry } from 'bowline'
const chain = await Chain.open({ network: 'regtest' })
chain.on('reorganize', ({ fork }) => fork satisfies HeaderEntry)
// @ts-expect-error An entry is no number.
chain.on('connect', (entry: number) => entry)
// @ts-expect-error A nonce is a bigint.
encodeMessage({ command: 'ping', nonce: 1 }, NETWORKS.main)
// @ts-expect-error There is no such chain.
await startNode({ chain: 'moon' })
`

describe('the packed library', () => {
  const project = usePackedInstall()
  const run = (...args) => runIn(project.folder, process.execPath, ...args)
  const examples = codeBlocks(readManual('library.md'), 'js')

  it.each(examples)('runs example %$ of docs/library.md, and then lets the program end', async (code) => {
    writeFileSync(join(project.folder, 'example.js'), code)
    expect((await run('example.js')).stdout).toMatch(expectedOutput(code))
  })

  it('exports exactly its promised names', async () => {
    const { stdout } = await run('-e', 'import("bowline").then((all) => console.log(Object.keys(all).join(" ")))')
    expect(stdout.trim()).toBe(
      'Block BlockHeader BloomFilter BloomUpdate COMMANDS Chain CodedError InvType MerkleBlock NETWORKS PublicKey ' +
        'RpcError RuleError Service Transaction childBlock decodeCompact decodeMessage decodePayload encodeCompact ' +
        'encodeMessage encodePayload genesisBlock mineBlock proveCommitment readChainspec startNode verifyCommitment'
    )
  })

  it("has declarations that need nothing but Node's", async () => {
    writeFileSync(join(project.folder, 'typed.ts'), TYPED_USE)
    const types = ['--typeRoots', join(ROOT, 'node_modules/@types'), '--types', 'node', '--lib', 'es2023']
    const options = ['--strict', '--noEmit', '--module', 'nodenext', '--skipDefaultLibCheck', ...types]
    const { stdout } = await run(join(ROOT, 'node_modules/typescript/bin/tsc'), ...options, 'typed.ts').catch((e) => e)
    expect(stdout).toBe('')
  })
})

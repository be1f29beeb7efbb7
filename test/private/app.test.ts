import { hash } from 'node:crypto'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, it } from 'vitest'
import { createChainspec } from '../../src/main/engine/private/new-network.ts'
import { temporaryFolder } from '../support/temporary.ts'
import { until } from '../window/app.ts'
import { describeInChromium } from '../window/browser-suite.ts'
import { click, fill, sees, visit } from '../window/steps.ts'

describeInChromium('a private network in the app', ({ start }) => {
  it('mines by the button, and commits to a file', async () => {
    const chainspec = join(temporaryFolder(), 'lab.json')
    writeFileSync(chainspec, await createChainspec('lab'))
    const { app, page } = await start([`--chainspec=${chainspec}`, '--connect=0'])
    const buffer = Buffer.from('The minutes')

    await visit(page, 'Chain')
    await click(page, 'Mine…')
    await fill(page, { 'Number of blocks': '3' })
    const [chooser] = await Promise.all([page.waitForEvent('filechooser'), click(page, 'Commit to a file…')])
    await chooser.setFiles({ name: 'minutes.txt', mimeType: 'text/plain', buffer })
    await sees(page, hash('sha256', buffer))
    await click(page, 'Start mining')

    await until('three blocks are mined', async () => (await app.rpc('getblockcount')) === '3')
    const proof = await app.rpc('getcommitmentproof', hash('sha256', buffer))
    expect(proof.header).toBe(await app.rpc('getblockheader', await app.rpc('getblockhash', 1), false))
    expect(app.problems).toEqual([])
  })
})

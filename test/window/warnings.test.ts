import { expect, it } from 'vitest'
import { genesis, mine, mineMany } from '../support/blocks.ts'
import { ScriptedPeer } from '../support/scripted-peer.ts'
import { OFFLINE, until } from './app.ts'
import { describeInChromium } from './browser-suite.ts'
import { click, fill, sees, visit } from './steps.ts'

describeInChromium("the node's warnings", ({ start }) => {
  it('show on every screen, each with what can be done about it', async () => {
    const { app, page } = await start(OFFLINE)
    const alerts = page.getByRole('region', { name: 'Node alerts' })
    const invalid = mine(genesis(), { fees: 1 })
    for (const { block } of [invalid, ...mineMany(invalid, 7)]) await app.rpc('submitheader', block.header.toHex())
    await app.rpc('submitblock', invalid.block.toHex())
    await sees(alerts, 'was found invalid (bad-cb-amount)')
    await click(page, 'Check it again')
    await sees(page, 'is still invalid')

    await app.rpc('addnode', '127.0.0.1:1', 'add')
    await sees(alerts, 'Cannot connect to 127.0.0.1:1')
    const server = await ScriptedPeer.listen({ time: Math.floor(Date.now() / 1000) + 3 * 3600 })
    await click(page, 'Add a peer')
    await fill(page, { Address: server.address })
    await click(page, 'Connect')
    await sees(alerts, 'about 3 hours behind')

    await visit(page, 'Settings')
    await page.getByRole('link', { name: 'Node', exact: true }).click()
    await page.getByLabel('Use the network').click()
    await sees(alerts, 'The network is switched off')
    expect(await app.rpc('getconnectioncount')).toBe('0')
    await click(page, 'Switch it on')
    await until('the peer is back', async () => (await app.rpc('getconnectioncount')) !== '0')
    await page.getByLabel('Blocks only').check()
    await click(page, 'Save and restart the node')
    await until('blocks only', async () => (await app.rpc('getnetworkinfo').catch(() => ({}))).localrelay === false)
    expect(app.problems).toEqual([])
  })
})

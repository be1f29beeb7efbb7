import { execFileSync } from 'node:child_process'
import { join } from 'node:path'
import { expect, it } from 'vitest'
import { Service } from '../../src/main/p2p/wire/services.ts'
import { coinOf, genesis, mine, mineMany, spend } from '../support/blocks.ts'
import { ScriptedPeer } from '../support/scripted-peer.ts'
import { ROOT } from '../support/shared.ts'
import { temporaryFolder } from '../support/temporary.ts'
import { launchApp, OFFLINE } from './app.ts'
import { describeInChromium } from './browser-suite.ts'
import { strangerAddress } from './demo.ts'
import { addWallet, click, dialogOf, field, fill, jump, PASSPHRASE, sees, visit } from './steps.ts'

async function search(page, text) {
  await field(page, 'Search the chain').fill(text)
  await page.keyboard.press('Enter')
}

describeInChromium('the node screens', ({ start, show }) => {
  it('find blocks and transactions, follow one into a block, and say what a missing index hides', async () => {
    const { app, page } = await start(OFFLINE)
    const submit = ({ block }) => app.rpc('submitblock', block.toHex())
    const blocks = mineMany(genesis(), 100)
    for (const built of blocks) await submit(built)
    await sees(page.getByRole('list', { name: 'Latest blocks' }), '100')
    await search(page, ' 42 ')
    await sees(page, blocks[41].hash)
    await search(page, blocks[6].hash.toUpperCase())
    await sees(page, 'Block 7')
    await search(page, blocks[6].coinbase.txid)
    await sees(page, 'turn on “Index all transactions”')
    await search(page, '101')
    await sees(page, 'reaches only block 100')

    const tx = spend([coinOf(blocks[0].coinbase)], { outputs: 2, fee: 4200 })
    await app.rpc('sendrawtransaction', tx.toHex())
    await search(page, tx.txid)
    await sees(page, 'Waiting in the mempool')
    await sees(page, '0.00004200')
    await submit(mine(blocks[99], { transactions: [tx], fees: 4200 }))
    await sees(page, 'Matches the header')
    await click(page, '101')
    await sees(page.getByRole('definition'), '0.00004200')
    expect(app.problems).toEqual([])
  })

  it('add, sort, inspect, disconnect and ban peers, whose words stay text', async () => {
    const { app, page } = await start(OFFLINE)
    const markup = '/<img src=x onerror=alert(1)>/'
    const listeners = []
    await visit(page, 'Peers')
    for (const userAgent of ['/Zebra/', markup]) {
      listeners.push(await ScriptedPeer.listen({ userAgent, services: Service.NETWORK | Service.WITNESS }))
      await click(page, 'Add a peer')
      await fill(page, { Address: listeners.at(-1).address })
      await click(page, 'Connect')
      await sees(page, userAgent)
    }
    const [zebra, hostile] = [await listeners[0].next(), await listeners[1].next()]
    const firstRow = page.getByRole('row').nth(1)
    await click(page, 'Software')
    await sees(firstRow, markup)
    await click(page, 'Software')
    await sees(firstRow, '/Zebra/')

    await click(page, listeners[0].address)
    await click(page, 'Disconnect')
    await zebra.closed
    hostile.send('reject', { message: 'version', code: 1, reason: '<script>no</script>' })
    await click(page, listeners[1].address)
    await sees(page.getByRole('dialog'), '<script>no</script>')
    await click(page, 'Ban')
    await hostile.closed
    await click(page, 'Lift the ban')
    await page.getByRole('region', { name: 'Banned' }).waitFor({ state: 'detached' })
    expect(await app.rpc('listbanned')).toEqual([])
    expect(app.problems).toEqual([])
  })

  it('keep the settings, hide amounts, switch to light mode, and keep no secret in the console', async () => {
    const { app, page } = await start(OFFLINE)
    await addWallet(app.client, 'Main', { passphrase: PASSPHRASE })
    await sees(page, 'the balance may be incomplete')
    await jump(page, 'settings/console')
    await fill(page, { Command: `walletpassphrase "${PASSPHRASE}" 60` })
    await page.keyboard.press('Enter')
    await page.getByRole('button', { name: 'Lock the wallet', exact: true }).waitFor()
    await sees(page, '› walletpassphrase')
    await page.keyboard.press('ArrowUp')
    expect(await field(page, 'Command').inputValue()).toMatch(/^walletpassphrase/)
    expect(await page.content()).not.toContain('horse')

    await click(page, 'General')
    await field(page, 'Dark').check()
    await field(page, 'Satoshis (sat)').check()
    await click(page, 'Node')
    await page.getByRole('radio', { name: /^Light mode/ }).check()
    await page.getByRole('radio', { name: /^Bloom filters/ }).check()
    await sees(page, 'tells the peer which addresses are yours')
    await click(page, 'Save and restart the node')
    await sees(page.getByRole('complementary'), 'Light mode')
    await page.close()
    await app.stop()

    const again = await start(OFFLINE, app.folder)
    const balance = again.page.getByRole('region', { name: 'Balance' })
    await sees(balance, '0 sat')
    await sees(again.page, 'It trusts that miners follow the rules')
    expect(await again.page.locator('html').getAttribute('data-theme')).toBe('dark')
    await click(again.page, 'Hide amounts')
    await sees(balance, '••••• sat')
    await visit(again.page, 'Mempool')
    await sees(again.page, 'Light mode has no mempool')
    await search(again.page, '0')
    await sees(again.page, 'Light mode keeps only headers')
    expect([...app.problems, ...again.app.problems]).toEqual([])
  })

  it('start a private network from its file, and mine on it', async () => {
    const folder = temporaryFolder()
    execFileSync(process.execPath, [join(ROOT, 'bin/bowline.js'), 'new-network', 'harbour'], { cwd: folder })
    const { app, page } = await start(['--connect=0', '--listen=0'])
    await click(page, 'Test and private networks')
    await page.getByRole('radio', { name: /^Private network/ }).check()
    await fill(page, { 'Network file': join(folder, 'harbour.json') })
    await sees(page, 'a block every')
    await click(page, 'Continue')
    await click(page, 'Start the node')
    await click(page, 'Skip for now')
    await visit(page, 'Chain')
    await click(page, 'Mine…')
    await fill(dialogOf(page, 'Mine blocks'), { 'Number of blocks': '3', 'Pay the reward to': strangerAddress(1) })
    await click(page, 'Start mining')
    await sees(page, 'Mining finished at block 3')
    expect(await app.rpc('getblockcount')).toBe('3')
    expect(app.problems).toEqual([])
  })

  it("draft a link from the page's address once, and say when no block has come", async () => {
    const { app, page } = await start(['--practice'])
    await addWallet(app.client, 'Main')
    await page.routeWebSocket(/socket$/, (socket) =>
      socket.connectToServer().onMessage((text) => socket.send(text.replace('"isStale":false', '"isStale":true')))
    )
    const address = strangerAddress(1)
    await page.goto(`${app.url}?${new URLSearchParams({ link: `bitcoin:${address}?amount=0.5` })}`)
    await expect.poll(() => page.getByPlaceholder('A Bitcoin address').inputValue(), { timeout: 60_000 }).toBe(address)
    expect(page.url()).toBe(`${app.url}#/send`)

    await visit(page, 'Overview')
    await sees(page.getByRole('complementary'), 'No recent block')
    await sees(page, 'No block has come for a while')
    expect(app.problems).toEqual([])
  })

  it('show why the node has stopped, and restart it', async () => {
    const holder = await launchApp(OFFLINE)
    const page = await show(await launchApp(OFFLINE, holder.folder))
    await sees(page, 'The node has stopped')
    await sees(page.getByRole('alert'), holder.folder)
    await holder.stop()
    await click(page, 'Restart the node')
    await sees(page, 'No wallet yet')
  })
})

import { readFileSync } from 'node:fs'
import { expect, it } from 'vitest'
import { LABEL_SAMPLES, SAMPLES, SEEDS } from '../../fuzz/inputs/wallet-files.ts'
import { launchApp, OFFLINE } from './app.ts'
import { describeInChromium } from './browser-suite.ts'
import { BARE_KEY, click, field, fill, jump, sees, visit } from './steps.ts'

const PASTE = 'Paste it here, or drop a file'

async function drop(page, name, text) {
  const dataTransfer = await page.evaluateHandle(
    ([name, text]) => {
      const transfer = new DataTransfer()
      transfer.items.add(new File([text], name))
      return transfer
    },
    [name, text]
  )
  await field(page, PASTE).dispatchEvent('drop', { dataTransfer })
}

describeInChromium('bringing a wallet', ({ show }) => {
  it('names a dropped file, adds it, exports it again, and sends other things where they belong', async () => {
    const app = await launchApp(OFFLINE)
    const page = await show(app)
    await jump(page, 'new-wallet/import')
    await drop(page, 'vault.json', SAMPLES.caravan.text)
    for (const text of ['A 2-of-3 multisig wallet', 'Caravan', 'm/48h/1h/0h/2h']) await sees(page, text)
    await click(page, 'Add the wallet')
    await sees(page, 'No payments yet')

    await visit(page, 'Backup and lock')
    await click(page, 'Show descriptors')
    const [download] = await Promise.all([page.waitForEvent('download'), click(page, 'As BSMS')])
    await click(page, 'Close')
    await jump(page, 'new-wallet/import')
    await drop(page, download.suggestedFilename(), readFileSync(await download.path(), 'utf8'))
    await sees(page, 'already open here, as "Imported wallet"')
    await click(page, 'Back')

    await fill(page, { [PASTE]: `lnbc1${'q'.repeat(100)}` })
    await click(page, 'Continue')
    await sees(page, 'ask for an on-chain address')
    await fill(page, { [PASTE]: LABEL_SAMPLES.electrumLabels })
    await click(page, 'Continue')
    await click(page, 'Add them to “Imported wallet”')
    await sees(page, 'Imported 2 labels')

    await jump(page, 'new-wallet/import')
    await fill(page, { [PASTE]: '6PYLtMnXvfG3oJde97zRyLYFZCYizPU5T3LwgdYJz1fRhh16bU7u6PPmY7' })
    await click(page, 'Continue')
    await fill(page, { 'The key’s password': 'Satoshi' })
    await click(page, 'Continue')
    await sees(page, 'A wallet from 1 private key')
    await click(page, 'Back')

    await fill(page, { [PASTE]: BARE_KEY })
    await click(page, 'Continue')
    await fill(page, { 'Master fingerprint': '73C5DA0A', 'Wallet name': 'Cold' })
    await click(page, 'Add the wallet')
    await sees(page, '“Cold”')
    const { descriptors } = await app.client.call('wallet.descriptors', { wallet: 'Cold' })
    expect([descriptors[0], app.problems]).toEqual([expect.stringContaining('wpkh([73c5da0a/84h/1h/0h]tpub'), []])
  })

  it('completes words as they are typed, and spreads a paste over the boxes', async () => {
    const app = await launchApp(OFFLINE)
    const page = await show(app)
    const words = SEEDS[0].split(' ')
    const boxes = () => page.getByLabel(/^Word \d+$/).evaluateAll((inputs) => inputs.map(({ value }) => value))
    await jump(page, 'new-wallet/restore')
    await field(page, 'Word 1').focus()
    for (const word of words) {
      await page.keyboard.type(word.slice(0, 4))
      await sees(page.getByRole('group', { name: 'Suggestions' }), word)
      await page.keyboard.press('Space')
    }
    expect(await boxes()).toEqual(words)
    await click(page, 'Continue')
    await sees(page, 'BIP39 words')
    await click(page, 'Back')
    await expect.poll(boxes, { timeout: 60_000 }).toEqual(words)

    await field(page, 'Word 5').fill(
      SEEDS[1]
        .split(' ')
        .map((word, i) => `${i + 1}. ${word}`)
        .reverse()
        .join(' ')
    )
    await expect.poll(boxes, { timeout: 60_000 }).toEqual(SEEDS[1].split(' '))
    expect(app.problems).toEqual([])
  })
})

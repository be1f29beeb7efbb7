import { readFileSync } from 'node:fs'
import { expect, it } from 'vitest'
import { parseAddress } from '../../src/main/primitives/address.ts'
import { REGTEST } from '../../src/main/primitives/networks.ts'
import { COIN } from '../../src/shared/money.ts'
import { ANYONE, coinOf, genesis, mine, mineMany, spend } from '../support/blocks.ts'
import { launchApp, OFFLINE, until } from './app.ts'
import { describeInChromium } from './browser-suite.ts'
import { strangerAddress } from './demo.ts'
import {
  addWallet,
  click,
  copyWords,
  dialogOf,
  field,
  fill,
  jump,
  PASSPHRASE,
  sees,
  seesBalance,
  shownAddress,
  visit,
  WORDS
} from './steps.ts'

const OTHER_WORDS = [
  'legal winner thank year wave sausage worth useful legal winner thank yellow',
  'zoo '.repeat(11) + 'wrong'
]

async function fund({ client }, wallet, amount, type) {
  const confirmed = async () => (await client.call('wallet.info', { wallet })).balance.confirmed
  const before = await confirmed()
  const { address } = await client.call('wallet.newAddress', { wallet, type })
  await client.call('practice.pay', { address, amount })
  await client.call('practice.mine', { blocks: 1 })
  await until('the payment has confirmed', async () => (await confirmed()) === before + amount)
}

/** The one transaction that waits, as the node sees it. */
async function waiting({ rpc }) {
  const txids = await rpc('getrawmempool')
  expect(txids).toHaveLength(1)
  const { vout } = await rpc('getrawtransaction', txids[0], 1)
  const { fees, vsize } = await rpc('getmempoolentry', txids[0])
  const paid = Object.fromEntries(vout.map(({ scriptPubKey, value }) => [scriptPubKey.address, value]))
  return { txid: txids[0], paid, feeRate: (fees.base * COIN) / vsize }
}

async function confirm(app, page) {
  await click(page, 'Mine a block')
  await sees(page, 'Mined block')
  expect(await app.rpc('getrawmempool')).toEqual([])
}

async function download(page, action) {
  const [file] = await Promise.all([page.waitForEvent('download'), action()])
  return {
    name: file.suggestedFilename(),
    mimeType: 'application/octet-stream',
    buffer: readFileSync(await file.path())
  }
}

async function upload(page, action, file) {
  const [chooser] = await Promise.all([page.waitForEvent('filechooser'), action()])
  await chooser.setFiles(file)
}

describeInChromium('the wallet screens', ({ start, show }) => {
  async function fundedWallet(passphrase) {
    const app = await launchApp(['--practice'])
    await addWallet(app.client, 'Main', { passphrase })
    await fund(app, 'Main', COIN)
    return { app, page: await show(app) }
  }

  it('go from the first start to a confirmed payment, which is still there after a restart', async () => {
    const { app, page } = await start([])
    await sees(page, 'has not been audited')
    await page.getByRole('radio', { name: /^Practice/ }).check()
    await click(page, 'Start practising')
    await page.getByRole('link', { name: /^Create a new wallet/ }).click()
    await fill(page, { Passphrase: PASSPHRASE, 'Type it again': 'something else' })
    await click(page, 'Show my words')
    await sees(page, 'not the same')
    await fill(page, { 'Type it again': PASSPHRASE })
    await click(page, 'Show my words')
    await click(page, 'I have written them down')
    for (const input of await page.getByLabel(/^Word \d+$/).all()) await input.fill('bowline')
    await click(page, 'Create the wallet')
    await sees(page, /Word \d+ is not right/)
    await click(page, 'Show the words again')
    expect(await copyWords(page, 'Create the wallet')).toHaveLength(12)
    await sees(page, 'No payments yet')

    const address = await shownAddress(page)
    expect(address).toMatch(/^bcrt1q\w{38}$/)
    await click(page, 'Pay me')
    await seesBalance(page, '0.50000000')
    const activity = page.getByRole('region', { name: 'Recent activity' })
    await sees(activity, 'Pending')
    await click(page, 'Mine a block')
    await sees(activity, '1 confirmation')
    expect(app.problems).toEqual([])

    await page.close()
    await app.stop()
    const again = await start([], app.folder)
    await seesBalance(again.page, '0.50000000')
    await sees(again.page, '1 confirmation')
    await visit(again.page, 'Addresses')
    await sees(again.page.getByRole('row').filter({ hasText: address.slice(-11) }), '1 payment')
    await again.page.getByRole('button', { name: 'Unlock the wallet' }).waitFor()
    expect(again.app.problems).toEqual([])
  })

  it('send by keyboard alone', async () => {
    const { app, page } = await fundedWallet(PASSPHRASE)
    await app.client.call('wallet.lock', { wallet: 'Main' })
    const { keyboard } = page
    const focusedName = () => (document.activeElement.labels?.[0] ?? document.activeElement).textContent
    async function tabTo(name) {
      for (let presses = 0; (await page.evaluate(focusedName)) !== name; presses++) {
        expect(presses, `reaching ${name}`).toBeLessThan(50)
        await keyboard.press('Tab')
      }
    }
    await sees(page, '1.00000000')
    await tabTo('Send')
    await keyboard.press('Enter')
    await sees(page, 'Pay to')
    await keyboard.type(strangerAddress(1))
    await tabTo('Amount (BTC)')
    await keyboard.type('0,25')
    await keyboard.press('Enter')
    await sees(dialogOf(page, 'Review the payment'), '0.25000000')
    // The Enter that opened the review must not also send.
    await keyboard.press('Enter')
    await tabTo('Sign and send')
    await keyboard.press('Enter')
    await sees(page, 'Unlock “Main”')
    expect(await app.rpc('getrawmempool')).toEqual([])
    await keyboard.type(PASSPHRASE)
    await keyboard.press('Enter')
    await sees(dialogOf(page, 'Payment'), 'Pending')
    expect((await waiting(app)).paid[strangerAddress(1)]).toBe(0.25)
    expect(app.problems).toEqual([])
  })

  it('pay a link and an address once on a double click, then speed that up, then cancel it', async () => {
    const { app, page } = await fundedWallet()
    const [first, second] = [strangerAddress(1), strangerAddress(2)]
    await visit(page, 'Send')
    await fill(page, { 'Pay to': `BITCOIN:${first.toUpperCase()}?amount=0.002&label=%3Cb%3ERent%3C/b%3E` })
    await click(page, 'Add a recipient')
    const other = page.getByRole('group', { name: 'Recipient 2' })
    await fill(other, { 'Recipient 2': second, 'Amount (BTC)': '1.250' })
    await sees(other, 'Do you mean')
    await fill(other, { 'Amount (BTC)': '0.3' })
    await click(page, 'Review')
    await page.getByRole('button', { name: 'Sign and send' }).dblclick()
    await sees(dialogOf(page, 'Payment'), '<b>Rent</b>')
    const sent = await waiting(app)
    expect(sent.paid).toMatchObject({ [first]: 0.002, [second]: 0.3 })

    await click(page, 'Speed up')
    await field(page, 'Fee').selectOption('rate')
    await fill(page, { 'Fee rate (sat/vB)': '12' })
    await click(page, 'Review')
    await click(page, 'Sign and send')
    await sees(dialogOf(page, 'Payment'), /at 12(\.\d+)? sat\/vB/)
    await page.waitForURL((url) => !url.hash.endsWith(sent.txid))
    const bumped = await waiting(app)
    expect(bumped.paid).toMatchObject({ [first]: 0.002, [second]: 0.3 })
    expect(bumped.feeRate).toBeGreaterThanOrEqual(12)

    await click(page, 'Cancel payment')
    await click(page, 'Review')
    await click(page, 'Sign and send')
    await page.waitForURL((url) => !url.hash.endsWith(bumped.txid))
    expect(Object.keys((await waiting(app)).paid)).not.toContain(second)
    await click(page, 'Close')
    await confirm(app, page)
    await seesBalance(page, /^0\.9999/)
    expect(app.problems).toEqual([])
  })

  it('spend only the chosen coin, and never a frozen one', async () => {
    const { app, page } = await fundedWallet()
    await fund(app, 'Main', COIN / 10)
    await visit(page, 'Coins')
    const coin = (amount) => page.getByRole('row').filter({ hasText: amount })
    await coin('1.00000000')
      .getByRole('button', { name: /^Freeze/ })
      .click()
    await sees(coin('1.00000000'), 'Frozen')
    expect(await coin('1.00000000').getByRole('checkbox').isDisabled()).toBe(true)
    await coin('0.10000000').getByRole('checkbox').check()
    await click(page, 'Send from these')
    await sees(page, 'exactly the 1 coin')
    await fill(page, { 'Pay to': strangerAddress(1) })
    await field(page, 'Send all').check()
    await click(page, 'Review')
    await click(page, 'Sign and send')
    await sees(dialogOf(page, 'Payment'), '−0.10000000')
    expect(Object.keys((await waiting(app)).paid)).toEqual([strangerAddress(1)])
    expect(app.problems).toEqual([])
  })

  it('restore from words with no path, and from a backup file with its labels', async () => {
    const { app, page } = await fundedWallet()
    await fund(app, 'Main', COIN / 4, 'legacy')
    await jump(page, 'new-wallet/restore')
    await fill(page, { 'Seed words': WORDS.replace('about', 'abandon') })
    await click(page, 'Continue')
    await page.getByRole('alert').waitFor()
    await fill(page, { 'Seed words': `\t${WORDS.toUpperCase()}\n` })
    await click(page, 'Continue')
    await sees(page, '73c5da0a')
    await click(page, 'Add the wallet')
    await sees(page, '“Restored wallet” is ready')
    expect(await field(page, 'Current wallet').inputValue()).toBe('Restored wallet')
    await seesBalance(page, '1.25000000')

    await visit(page, 'History')
    await page.getByRole('row').filter({ hasText: '0.25000000' }).click()
    await click(page, 'Add a label')
    await fill(page, { Label: '=1+1' })
    await click(page, 'Save')
    await sees(dialogOf(page, 'Payment'), '=1+1')
    await click(page, 'Close')
    expect(String((await download(page, () => click(page, 'Export CSV'))).buffer)).toContain("'=1+1")

    await visit(page, 'Backup and lock')
    const labels = await download(page, () => click(page, 'Export labels'))
    await click(page, 'Save a backup…')
    await fill(page, { 'Passphrase for the file': PASSPHRASE, 'Type it again': PASSPHRASE })
    const backup = await download(page, () => click(page, 'Save'))
    await field(page, 'Current wallet').selectOption('Main')
    await upload(page, () => click(page, 'Import labels…'), labels)
    await sees(page, 'Imported 1 label')

    await jump(page, 'new-wallet/backup')
    await upload(page, () => click(page, 'Choose the file…'), backup)
    await fill(page, { 'The backup’s passphrase': PASSPHRASE, 'Wallet name': 'From the file' })
    await click(page, 'Restore')
    await sees(page, '“From the file” is ready')
    await seesBalance(page, '1.25000000')
    await sees(page, '=1+1')
    expect(app.problems).toEqual([])
  })

  it('set up a 2-of-3, and spend from it with a second signer', async () => {
    const { app, page } = await start(['--practice'])
    const { client } = app
    const [second, third] = await Promise.all(
      OTHER_WORDS.map(async (words) => (await client.call('wallet.cosignerKey', { words })).key)
    )
    await jump(page, 'new-wallet/multisig')
    await click(page, 'Continue')
    await copyWords(page, 'Continue')
    const ours = await page.getByRole('group', { name: 'Your public key' }).locator('pre').textContent()
    await fill(page, { 'Signer 2’s public key': second, 'Signer 3’s public key': third })
    await click(page, 'Continue')
    await click(page, 'Add the wallet')
    await sees(page, '2 of 3 multisig')
    const source = { kind: 'multisig', threshold: 2, own: { words: OTHER_WORDS[0] }, cosigners: [third, ours] }
    await client.call('wallet.import', { name: 'Partner', source })
    await fund(app, 'Shared wallet', COIN)

    await field(page, 'Current wallet').selectOption('Shared wallet')
    await visit(page, 'Send')
    await fill(page, { 'Pay to': strangerAddress(1), 'Amount (BTC)': '0.4' })
    await click(page, 'Review')
    await click(page, 'Make a PSBT')
    const unsigned = await download(page, () => click(page, 'Save'))
    await click(page, 'Sign')
    await sees(page, '1 of 2 signed')

    const psbt = { file: { name: unsigned.name, data: unsigned.buffer.toString('base64') } }
    const theirs = await client.call('wallet.signPsbt', { wallet: 'Partner', psbt })
    await click(page, 'Combine…')
    await fill(page, { 'PSBT as text': theirs.base64 })
    await click(page, 'Combine')
    await click(page, 'Broadcast')
    await sees(page.getByRole('table', { name: 'History' }), 'Pending')
    expect((await waiting(app)).paid[strangerAddress(1)]).toBe(0.4)
    await confirm(app, page)
    await seesBalance(page, /^0\.5999/)
    expect(app.problems).toEqual([])
  })

  it('ask before signing a PSBT with a warning, and before abandoning a payment', async () => {
    const { app, page } = await fundedWallet()
    await confirm(app, page)
    const { blocks, bestblockhash } = await app.rpc('getblockchaininfo')
    const outputs = `'{"${strangerAddress(1)}":0.1}'`
    const { psbt } = await app.rpc('walletcreatefundedpsbt', '[]', outputs, blocks, 'fee_rate=900')
    await jump(page, 'tools/psbt')
    await fill(page, { 'PSBT as text': psbt })
    await click(page, 'Inspect')
    expect(await page.getByRole('button', { name: 'Sign', exact: true }).isDisabled()).toBe(true)
    await field(page, 'I have read the warnings, and want to go on').check()
    await click(page, 'Sign')
    await click(page, 'Broadcast')
    await sees(page.getByRole('table', { name: 'History' }), 'Pending')

    // Its locktime keeps it out of the mempool once the chain is a block shorter.
    const { txid } = await waiting(app)
    await app.rpc('invalidateblock', bestblockhash)
    const status = async () => (await app.client.call('wallet.transaction', { wallet: 'Main', txid })).status
    await jump(page, `history/${txid}`)
    await click(page, 'Abandon')
    await sees(dialogOf(page, 'Abandon the payment?'), 'could pay twice')
    expect(await status()).toBe('pending')
    await click(page, 'Abandon it')
    await until('it is abandoned', async () => (await status()) === 'dropped')
    expect(app.problems).toEqual([])
  })

  it('watch an imported address, and reach the end of a long history without drawing all of it', async () => {
    const { app, page } = await start(OFFLINE)
    const { script } = parseAddress(strangerAddress(1), REGTEST)
    const blocks = mineMany(genesis(), 100)
    let coin = coinOf(blocks[0].coinbase)
    const transactions = Array.from({ length: 350 }, (_, index) => {
      const outputs = [
        { value: coin.value - 20_000, script: ANYONE },
        { value: 10_000 + index, script }
      ]
      const tx = spend([coin], { outputs })
      coin = coinOf(tx)
      return tx
    })
    for (const { block } of [...blocks, mine(blocks[99], { transactions })]) await app.rpc('submitblock', block.toHex())

    await jump(page, 'new-wallet/import')
    await fill(page, { 'Paste it here, or drop a file': ` ${strangerAddress(1)}\n\n` })
    await click(page, 'Continue')
    await click(page, 'Add the wallet')
    await seesBalance(page, '0.03561075')
    await sees(page, 'Watch-only')
    await visit(page, 'History')
    const table = page.getByRole('table', { name: 'History' })
    await sees(table, '0.00010349')
    await table.press('End')
    await sees(table.locator('[aria-rowindex="351"]'), '0.00010000')
    expect(await table.getByRole('row').count()).toBeLessThan(40)
    expect(app.problems).toEqual([])
  })

  it('sign a message that verifies, until it is changed', async () => {
    const { app, page } = await fundedWallet()
    const address = await shownAddress(page)
    await jump(page, 'tools/sign')
    await fill(page, { 'Your address': address, Message: 'Ahoy' })
    await click(page, 'Sign')
    const signature = await page
      .getByRole('region', { name: /^Signature/ })
      .locator('pre')
      .textContent()
    await click(page, 'Verify a message')
    await fill(page, { Address: address, Message: 'Ahoy', Signature: signature })
    await click(page, 'Verify')
    await sees(page, 'The signature is good')
    await fill(page, { Message: 'Ahoy!' })
    expect(await page.getByText('The signature is good').count()).toBe(0)
    await click(page, 'Verify')
    await page.getByRole('alert').waitFor()
    expect(app.problems).toEqual([])
  })
})

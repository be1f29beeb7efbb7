// How soon the window answers, in Chromium against the real engine: from a click to the frame that shows its result.
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { parseAddress } from '../src/main/primitives/address.ts'
import { REGTEST } from '../src/main/primitives/networks.ts'
import { ANYONE, blockFile, coinOf, genesis, mine, mineMany, spend } from '../test/support/blocks.ts'
import { freePorts } from '../test/support/core.ts'
import { LARGE, launchApp, OFFLINE, openPage, until } from '../test/window/app.ts'
import { launchChromium } from '../test/window/chromium.ts'
import { addWallet, sees } from '../test/window/steps.ts'
import { chainFile } from './support/chains.ts'

const BLOCK_TRANSACTIONS = 4864
const HISTORY = 50_000
const ADDRESSES = 200
const OPENINGS = 5
const SCREENS = {
  Chain: 'chain',
  Peers: 'peers',
  History: 'history',
  Mempool: 'mempool',
  Receive: 'receive',
  Overview: 'overview'
}

/** Runs in the page. `shown` is when the screen's title is painted, and `filled` when its data is too. */
const WATCH_NEXT_CLICK = `(title, content) => {
  const painted = (isReady) => new Promise((resolve) => {
    const check = () => (isReady() ? setTimeout(() => resolve(performance.now())) : requestAnimationFrame(check))
    requestAnimationFrame(check)
  })
  const isShown = () => document.querySelector('h1').textContent.startsWith(title)
  const isFilled = () => isShown() && !document.querySelector('.waiting') && document.querySelector(content)
  window.timing = new Promise((resolve) => addEventListener('click', async ({ timeStamp }) => {
    const [shown, filled] = await Promise.all([painted(isShown), painted(isFilled)])
    resolve({ shown: shown - timeStamp, filled: filled - timeStamp })
  }, { once: true, capture: true }))
}`

async function timeClick(page, target, title, content = 'main') {
  await page.evaluate(`(${WATCH_NEXT_CLICK})(${JSON.stringify(title)}, ${JSON.stringify(content)})`)
  await page.locator(target).first().click()
  return page.evaluate('window.timing')
}

function report(name, times, bar) {
  const sorted = times.toSorted((a, b) => a - b)
  const at = (share) => `${Math.round(sorted[Math.ceil(share * sorted.length) - 1])} ms`
  console.log(
    `${name}: median ${at(0.5)}, 95% within ${at(0.95)}, slowest ${at(1)} of ${times.length}${bar ? ` (bar ${bar} ms)` : ''}`
  )
}

async function importFile({ client }, path) {
  await client.call('app.import', { path })
  for (
    let task;
    (task = await client.call('app.task')).status !== 'done';
    await new Promise((resolve) => setTimeout(resolve, 200))
  )
    if (task.status !== 'running') throw new Error(`The import failed: ${task.error?.message}`)
}

async function clicksDuringSync(browser) {
  const [port] = await freePorts(1)
  const source = await launchApp([...OFFLINE, '--listen', `--bind=127.0.0.1:${port}`])
  const app = await launchApp(OFFLINE)
  try {
    await importFile(source, chainFile('signed'))
    const { height } = await source.client.call('chain.status')
    await addWallet(app.client, 'Bench', { passphrase: 'bench' })
    const page = await openPage(browser, app, { viewport: LARGE })
    await sees(page, 'No payments yet')
    await app.client.call('peers.add', { address: `127.0.0.1:${port}` })
    const timings = []
    while ((await app.client.call('chain.status')).height < height)
      for (const [title, screen] of Object.entries(SCREENS))
        timings.push(await timeClick(page, `.sidebar a[href="#/${screen}"]`, title))
    report(
      'During the signed sync, a click shows its screen',
      timings.map(({ shown }) => shown),
      100
    )
    report(
      '  and that screen has its data',
      timings.map(({ filled }) => filled)
    )
    await page.close()
  } finally {
    await Promise.all([app.close(), source.close()])
  }
}

/** Blocks of `BLOCK_TRANSACTIONS`, until `HISTORY` of them have paid the scripts. */
function paymentsTo(scripts) {
  const blocks = mineMany(genesis(), 100, (index) => ({ time: Math.floor(Date.now() / 1000) + index }))
  let coin = coinOf(blocks[0].coinbase)
  for (let paid = 0; paid < HISTORY;) {
    const transactions = Array.from({ length: Math.min(BLOCK_TRANSACTIONS - 1, HISTORY - paid) }, () => {
      const payment = { value: 10_000 + paid, script: scripts[paid++ % scripts.length] }
      const tx = spend([coin], { outputs: [{ value: coin.value - payment.value - 300, script: ANYONE }, payment] })
      coin = coinOf(tx)
      return tx
    })
    blocks.push(mine(blocks.at(-1), { transactions }))
  }
  return blocks
}

async function longLists(browser) {
  const app = await launchApp(OFFLINE)
  try {
    const wallet = 'Bench'
    await addWallet(app.client, wallet, { passphrase: 'bench' })
    const scripts = []
    while (scripts.length < ADDRESSES)
      scripts.push(parseAddress((await app.client.call('wallet.newAddress', { wallet })).address, REGTEST).script)
    const blocks = paymentsTo(scripts)
    writeFileSync(join(app.folder, 'payments.dat'), blockFile(blocks))
    await importFile(app, join(app.folder, 'payments.dat'))
    await until(
      'the wallet has them all',
      async () => (await app.client.call('wallet.info', { wallet })).transactionCount === HISTORY
    )

    const [blockTimes, historyTimes] = [[], []]
    for (const { hash } of blocks.slice(-1 - OPENINGS, -1)) {
      // A new page each time, so that nothing comes from the window's cache.
      const page = await openPage(browser, app, { viewport: LARGE })
      await sees(page, 'Received')
      blockTimes.push(
        (await timeClick(page, `a[href="#/block/${hash}"]`, 'Block', `[aria-rowcount="${BLOCK_TRANSACTIONS + 1}"] a`))
          .filled
      )
      historyTimes.push(
        (await timeClick(page, '.sidebar a[href="#/history"]', 'History', `[aria-rowcount="${HISTORY + 1}"] a`)).filled
      )
      await page.close()
    }
    report(`A block of ${BLOCK_TRANSACTIONS} transactions opens`, blockTimes, 500)
    report(`A history of ${HISTORY} opens`, historyTimes, 500)
  } finally {
    await app.close()
  }
}

const browser = await launchChromium()
try {
  await longLists(browser)
  await clicksDuringSync(browser)
} finally {
  await browser.close()
}

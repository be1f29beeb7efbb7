// Every screen and dialog in turn. Each tour calls `stop(name)` when one is on show, for a test or a screenshot.
import { launchApp, OFFLINE, until } from './app.ts'
import { launchDemo, strangerAddress, WALLET } from './demo.ts'
import {
  addWallet,
  BARE_KEY,
  click,
  dialogOf,
  field,
  fill,
  jump,
  PASSPHRASE,
  sees,
  shownAddress,
  visit,
  WORDS
} from './steps.ts'

const GENERATOR = '0279be667ef9dcbbac55a06295ce870b07029bfcdb2dce28d959f2815b16f81798'

function guide(page, stop) {
  async function show(name, text) {
    await sees(page, text)
    await page.locator('.waiting').waitFor({ state: 'detached' })
    await stop(name)
  }
  const open = (path, text, name = path.replace('/', '-')) => jump(page, path).then(() => show(name, text))
  const close = () => click(page, 'Close')
  return { show, open, close }
}

/** It stops short of starting a node, so that no one is contacted. */
async function tourFirstStart(page, stop) {
  const { show } = guide(page, stop)
  await show('first-start', 'Welcome to Bowline')
  await click(page, 'Test and private networks')
  await page.getByRole('radio', { name: /^Private network/ }).check()
  await show('first-start-networks', 'Network file')
  await page.getByRole('radio', { name: /^Bitcoin/ }).check()
  await click(page, 'Continue')
  await show('first-start-storage', /Needs .* free/)
}

/** A node with no wallet, blocks or peers. */
async function tourEmpty(page, stop) {
  const { open } = guide(page, (name) => stop(`empty-${name}`))
  await open('overview', 'No wallet yet')
  await open('peers', 'No peers yet')
  await open('mempool', 'Nothing is waiting')
  await open(`block/${'0'.repeat(64)}`, 'knows no block', 'block')
}

async function tourLight(page, stop, app) {
  const { open } = guide(page, (name) => stop(`light-${name}`))
  await addWallet(app.client, WALLET, { passphrase: PASSPHRASE })
  await open('overview', 'No payments yet')
  await open('history', 'will be listed here')
  await open('mempool', 'has no mempool')
}

/** A second launch on the same folder cannot have its lock. */
async function launchFailing() {
  const holder = await launchApp(OFFLINE)
  const app = await launchApp(OFFLINE, holder.folder)
  await until('it has printed the cause', () => app.problems.shift())
  return { ...app, close: () => app.close().then(holder.close) }
}

async function tourFailure(page, stop) {
  const { show } = guide(page, stop)
  await show('failure', 'The node has stopped')
  await click(page, 'Change settings')
  await show('failure-settings', 'Coin cache')
}

async function tourWallet(page, stop, app) {
  const { show, open, close } = guide(page, stop)
  await open('overview', 'Invoice 16')
  const address = await shownAddress(page)
  await show('receive', 'Copy address')

  await visit(page, 'Send')
  await fill(page, { 'Pay to': strangerAddress('tour'), 'Amount (BTC)': '0.0125', Label: 'New mainsail' })
  await show('send', 'in all')
  await click(page, 'Review')
  await show('send-review', 'Leaves your wallet')
  await click(page, 'Sign and send')
  await show('unlock', `Unlock “${WALLET}”`)
  await close()
  await click(page, 'Make a PSBT instead')
  await show('tools-psbt-open', 'Needs signatures')
  await click(page, 'Put away')
  await show('tools-psbt', 'PSBT as text')

  await open('history', 'Harbour dues')
  await open(`history/${app.pendingTxid}`, 'Cancel payment', 'history-payment')
  await click(page, 'Speed up')
  await show('history-speed-up', 'Speed up the payment')
  await jump(page, 'coins')
  await page.getByRole('checkbox').first().check()
  await show('coins', 'Send from these')
  await open('addresses', 'Invoice 14')
  await page.getByRole('cell').getByRole('button').first().click()
  await show('addresses-one', 'Copy address')
  await close()

  await jump(page, 'tools/sign')
  await fill(page, { 'Your address': address, Message: 'This address is mine.' })
  await show('tools-sign', 'Format')
  await open('tools/verify', 'Exactly as it was signed')
  await jump(page, 'tools/keys')
  await field(page, 'Public key or address').fill(GENERATOR)
  await click(page, 'Inspect')
  await show('tools-keys', '1EHNa6Q4Jz2uvNExL497mE43ikXhwF6kZm')
  await open('tools/sweep', 'Private key (WIF)')

  await open('safety', 'Auto-lock')
  await click(page, 'Show the words…')
  await field(page, 'Current passphrase').fill(PASSPHRASE)
  await click(page, 'Show them')
  await show('safety-words', 'Private descriptors')
  await close()
  for (const [button, name, text] of [
    ['Save a backup…', 'backup', 'opens only with'],
    ['Show descriptors', 'descriptors', 'wpkh('],
    ['Change it…', 'passphrase', 'New passphrase'],
    ['Search…', 'rescan', 'Start from']
  ]) {
    await click(page, button)
    await show(`safety-${name}`, text)
    await close()
  }
}

async function tourNewWallet(page, stop) {
  const { show, open } = guide(page, stop)
  await open('new-wallet', 'Its keys stay')
  await open('new-wallet/create', 'Length of the seed')
  await fill(page, { Passphrase: PASSPHRASE, 'Type it again': PASSPHRASE })
  await click(page, 'Show my words')
  await show('new-wallet-words', 'Write these words down')
  await click(page, 'I have written them down')
  await show('new-wallet-check', 'Check your copy')
  await open('new-wallet/restore', 'are known to use')
  await field(page, 'Word 1').fill('aba')
  await show('new-wallet-completion', 'abandon')
  await field(page, 'Seed words').fill(WORDS)
  await click(page, 'Continue')
  await show('new-wallet-confirm', '73c5da0a')
  await open('new-wallet/import', 'Nothing is saved until')
  await field(page, 'Paste it here, or drop a file').fill(BARE_KEY)
  await click(page, 'Continue')
  await show('new-wallet-origin', 'Master fingerprint')
  await open('new-wallet/backup', 'Choose the file')
  await open('new-wallet/multisig', 'Signatures needed')
  await page.getByRole('radio', { name: /^A key I have/ }).check()
  await field(page, 'Seed words').fill(WORDS)
  await click(page, 'Continue')
  await show('new-wallet-cosigners', 'Exchange public keys')
}

async function tourNode(page, stop, app) {
  const { show, open, close } = guide(page, stop)
  await open('chain', `…${app.tip.hash.slice(-10)}`)
  await click(page, 'Mine…')
  await show('chain-mine', 'Number of blocks')
  await close()
  await open('chain/charts', 'Fees in each block')
  await open('chain/tips', '3 competing tips')
  await open('chain/deployments', 'segwit')
  await open(`block/${app.tip.hash}`, 'Merkle root', 'block')
  const { rows } = await app.client.call('wallet.history', { wallet: WALLET, filter: 'Harbour dues' })
  await jump(page, `history/${rows[0].txid}`)
  await click(dialogOf(page, 'Payment'), 'Show in the chain')
  await page.getByText('Scripts and witness').first().click()
  await show('transaction', 'Matches the header')
  await open('mempool', 'Latest arrivals')
  await open('peers', '/Bowline')
  await page.getByRole('cell').getByRole('button').first().click()
  await show('peers-detail', 'BIP324')
  await close()
  await click(page, 'Add a peer')
  await show('peers-add', 'onion address')
  await close()

  await open('settings', 'Signature checks')
  await open('settings/node', 'Coin cache')
  await open('settings/storage', 'Blocks kept')
  await open('settings/log', 'Everything')
  await jump(page, 'settings/console')
  await field(page, 'Command').fill('getblockchaininfo')
  await click(page, 'Run')
  await show('settings-console', 'bestblockhash')
}

async function tourDemo(page, stop, app) {
  for (const tour of [tourWallet, tourNewWallet, tourNode]) await tour(page, stop, app)
}

export const TOURS = [
  { name: 'at the first start', launch: () => launchApp([]), tour: tourFirstStart },
  { name: 'with nothing to show', launch: () => launchApp(OFFLINE), tour: tourEmpty },
  { name: 'in light mode', launch: () => launchApp([...OFFLINE, '--spv']), tour: tourLight },
  { name: 'when the node cannot start', launch: launchFailing, tour: tourFailure },
  { name: 'with a used wallet and a busy chain', launch: launchDemo, tour: tourDemo }
]

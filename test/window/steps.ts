// What a user does on the page, by the names that they see.

export const WORDS = 'abandon '.repeat(11) + 'about'
/** BIP84's first account of those words, on a test network. */
export const BARE_KEY =
  'vpub5Y6cjg78GGuNLsaPhmYsiw4gYX3HoQiRBiSwDaBXKUafCt9bNwWQiitDk5VZ5BVxYnQdwoTyXSs2JHRPAgjAvtbBrf8ZhDYe2jWAqvZVnsc'
export const PASSPHRASE = 'correct horse battery'

/** A dialog makes the rest of the page inert, so the last one opened is where the user is. */
export const dialogOf = (page, name) => page.getByRole('dialog', { name, exact: true })

export const click = (scope, name) =>
  scope
    .getByRole('button', { name, exact: true })
    .or(scope.getByRole('link', { name, exact: true }))
    .last()
    .click()
export const field = (scope, label) => scope.getByLabel(label, { exact: true })
export const sees = (scope, text) => scope.getByText(text).filter({ visible: true }).first().waitFor()

export async function fill(scope, values) {
  for (const [label, value] of Object.entries(values)) await field(scope, label).fill(value)
}

export const visit = (page, name) => page.getByRole('complementary').getByRole('link', { name, exact: true }).click()
export const jump = (page, path) => page.evaluate((hash) => void (location.hash = hash), `#/${path}`)

/** Reads the new words off the screen, and answers the backup check with them. */
export async function copyWords(page, submit) {
  const list = page.getByRole('list', { name: 'Seed words' })
  await list.waitFor()
  const words = await list.getByRole('listitem').allTextContents()
  await click(page, 'I have written them down')
  await sees(page, 'Check your copy')
  for (const label of await page.getByText(/^Word \d+$/).allTextContents())
    await field(page, label).fill(words[label.slice(5) - 1])
  await click(page, submit)
  return words
}

export async function shownAddress(page) {
  await visit(page, 'Receive')
  return page.getByRole('group', { name: 'Address', exact: true }).textContent()
}

export async function seesBalance(page, text) {
  await visit(page, 'Overview')
  await sees(page.getByRole('region', { name: 'Balance' }).locator('.total'), text)
}

/** Without the screens, for what is not under test. */
export async function addWallet(client, name, { words = WORDS, passphrase = '' } = {}) {
  const { fingerprint } = await client.call('wallet.preview', { source: { kind: 'words', words } })
  await client.call('wallet.create', { name, words, passphrase, fingerprint })
}

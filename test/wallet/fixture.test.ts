// These files were written by the release of each format, with the passphrase "fixture". Never write them again: add new ones.
import { cpSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, it } from 'vitest'
import { ROOT } from '../support/shared.ts'
import { Bench, fileOf, STRANGER } from './support.ts'

const passphrase = 'fixture'

it.each([1, 2])('opens a wallet and a backup of format %i, and signs with their keys', async (format) => {
  const folder = join(ROOT, `test/fixtures/wallet-${format}`)
  const bench = await Bench.start({ isEmpty: true })
  cpSync(join(folder, 'savings'), bench.pathOf('savings', ''), { recursive: true })
  await bench.restart()
  const file = fileOf('backup', readFileSync(join(folder, 'spending.bowline-backup')))
  await bench.call('restoreBackup', { name: 'spending', file, passphrase })

  for (const wallet of [bench.use('savings'), bench.use('spending')]) {
    expect(await wallet.info()).toMatchObject({ locked: true, balance: { confirmed: 949_718 }, spendable: 899_718 })
    expect((await wallet.history()).rows).toMatchObject([{ label: 'Rent', amount: -100_282 }, { amount: 1_050_000 }])
    await wallet.unlock({ passphrase })
    const draft = await wallet.draft({ recipients: [{ address: STRANGER, amount: 'all' }], fee: { rate: 1 } })
    const { base64 } = await wallet.draftToPsbt({ draft: draft.id })
    expect((await wallet.signPsbt({ psbt: { text: base64 } })).complete).toBe(true)
  }
  expect(bench.logs.filter((line) => /^(warn|error)/.test(line))).toEqual([])
})

// Against Electrum itself, offline, where it is installed.
import { execFile, spawnSync } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { expect, it } from 'vitest'
import { describeWhen } from '../support/shared.ts'
import { temporaryFolder } from '../support/temporary.ts'
import { Bench, fileOf, STRANGER } from './support.ts'

const isInstalled = spawnSync('electrum', ['--version'], { stdio: 'ignore' }).error === undefined
const SEGWIT = 'wild father tree among universe such mobile favorite target dynamic credit identify'
const STANDARD = 'cycle rocket west magnet parrot shuffle foot correct salt library feed song'

function electrumWallet() {
  const folder = temporaryFolder()
  const path = join(folder, 'wallet')
  async function run(...words) {
    const { stdout } = await promisify(execFile)('electrum', [
      '--regtest',
      '--offline',
      '-D',
      folder,
      '-w',
      path,
      ...words
    ])
    return stdout.trim()
  }
  return {
    run,
    file: () => readFileSync(path),
    firstAddress: () => JSON.parse(readFileSync(path)).addresses.receiving[0]
  }
}

describeWhen(isInstalled, 'Electrum', 'electrum is not installed', () => {
  it.each([
    [SEGWIT, ''],
    [STANDARD, ' Größe  İ ΣΑΣ we ❤️ 👩‍👩‍👧 sats'],
    [SEGWIT, 'สวัสดี ที่รัก गुप्त कुंजी שָׁלוֹם'],
    [SEGWIT, 'パス ワード 々 人 ㄅ ㄆ 비밀 번호 ꀀ ꀁ 〇 一\u0085x']
  ])('gives the same first address for %s with the passphrase %j', async (words, seedPassphrase) => {
    const electrum = electrumWallet()
    await electrum.run('restore', words, '--passphrase', seedPassphrase)
    const bench = await Bench.start({ isEmpty: true })
    const sources = [
      { kind: 'words', words, seedPassphrase },
      { kind: 'keys', from: { file: fileOf('wallet', electrum.file()) } }
    ]
    for (const source of sources)
      expect(await bench.call('preview', { source })).toMatchObject({
        firstAddress: electrum.firstAddress(),
        watchOnly: false
      })
  })

  it('signs our PSBT for its bare public key, and we broadcast what it gives back', async () => {
    const electrum = electrumWallet()
    await electrum.run('restore', SEGWIT)
    const bench = await Bench.start()
    const watcher = await bench.import('watcher', await electrum.run('getmpk'))
    await bench.fund(watcher, [1_000_000])
    const draft = await watcher.draft({ recipients: [{ address: STRANGER, amount: 400_000 }], fee: { rate: 2 } })
    const psbt = {
      text: await electrum.run('signtransaction', (await watcher.draftToPsbt({ draft: draft.id })).base64)
    }
    expect(await watcher.inspectPsbt({ psbt })).toMatchObject({ complete: true, fee: draft.fee })
    await watcher.broadcastPsbt({ psbt })
    await bench.mine()
    expect((await watcher.info()).balance.confirmed).toBe(600_000 - draft.fee)
  })
})

import { join } from 'node:path'
import { Linter } from 'eslint'
import { describe, expect, it } from 'vitest'
import { importOrder } from '../../scripts/import-order.js'
import { ROOT } from '../support/shared.ts'

const config = {
  files: ['**/*.ts'],
  plugins: { bowline: { rules: { 'import-order': importOrder } } },
  rules: { 'bowline/import-order': 'error' }
}

const objections = (file, code) =>
  new Linter({ cwd: ROOT }).verify(code, [config], join(ROOT, 'src', file)).map(({ message }) => message)

describe('the import-order rule', () => {
  it.each([
    ['main/chain/chain.ts', '../store/database.ts'],
    ['main/chain/indexes/indexes.ts', '../chain.ts'],
    ['main/primitives/hash.ts', '../../shared/errors.ts'],
    ['main/primitives/hash.ts', 'node:crypto'],
    ['main/wallet/spend/bump.ts', '../ledger/books.ts'],
    ['main/wallet/wallets.ts', './wallet.ts'],
    ['main/hosts/desktop/main.ts', 'electron'],
    ['preload/index.ts', 'electron'],
    ['renderer/main.ts', '../shared/client.ts']
  ])('lets %s import %s', (file, specifier) => {
    expect(objections(file, `import '${specifier}'`)).toEqual([])
  })

  it.each([
    ['main/store/database.ts', '../chain/chain.ts', 'main/store may not import from main/chain.'],
    ['main/engine/node.ts', '../api/servers.ts', 'main/engine may not import from main/api.'],
    ['main/hosts/cli/main.ts', '../../stray/file.ts', 'main/hosts may not import from main/stray.'],
    ['main/wallet/spend/bump.ts', '../wallet.ts', 'wallet/spend may not import from wallet/wallet.ts.'],
    ['main/wallet/keys/seed.ts', '../ledger/books.ts', 'wallet/keys may not import from wallet/ledger.'],
    ['main/wallet/stray/file.ts', '../keys/seed.ts', 'wallet/stray may not import from wallet/keys.'],
    ['renderer/main.ts', '../main/wallet/wallets.ts', 'renderer may not import from main/wallet.'],
    ['shared/money.ts', '../main/primitives/hash.ts', 'shared may not import from main/primitives.'],
    ['shared/money.ts', 'node:fs', 'shared runs without Node.'],
    ['main/hosts/cli/main.ts', 'electron', 'Only the preload and main/hosts/desktop may import Electron.'],
    ['renderer/main.ts', 'electron/renderer', 'Only the preload and main/hosts/desktop may import Electron.']
  ])('stops %s from importing %s, in every form', (file, specifier, message) => {
    for (const code of [
      `import '${specifier}'`,
      `import('${specifier}')`,
      `export * from '${specifier}'`,
      `export { name } from '${specifier}'`
    ])
      expect(objections(file, code)).toEqual([message])
  })
})

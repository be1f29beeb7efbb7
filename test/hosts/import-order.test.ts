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

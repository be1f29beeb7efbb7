// The lint rule that keeps the layers of docs/architecture.md apart.
import { dirname, relative, resolve, sep } from 'node:path'

const SOURCE = resolve(import.meta.dirname, '../src')
const MAIN_LAYERS = [
  'primitives',
  'script',
  'consensus',
  'store',
  'chain',
  'mempool',
  'p2p',
  'sync',
  'wallet',
  'engine',
  'api',
  'library',
  'hosts'
]

/** Inside `main/wallet`, likewise. `wallet.ts` assembles what stands before it, and nothing there imports it. */
const WALLET_PARTS = [
  'errors.ts',
  'files.ts',
  'wallet-node.ts',
  'keys',
  'descriptors',
  'psbt',
  'messages',
  'store',
  'ledger',
  'scan',
  'import',
  'spend',
  'reports',
  'wallet.ts',
  'wallets.ts'
]

function walletObjection(from, to) {
  const rank = WALLET_PARTS.indexOf(to.part)
  if (to.part === from.part || (rank >= 0 && rank < WALLET_PARTS.indexOf(from.part))) return undefined
  return `wallet/${from.part} may not import from wallet/${to.part}.`
}

function placeOf(path) {
  const [side, layer, part] = relative(SOURCE, path).split(sep)
  return { side, layer, part, name: side === 'main' ? `main/${layer}` : side }
}

function objection(file, specifier) {
  const from = placeOf(file)
  if (specifier === 'electron' || specifier.startsWith('electron/')) {
    const allowed = from.side === 'preload' || (from.layer === 'hosts' && from.part === 'desktop')
    return allowed ? undefined : 'Only the preload and main/hosts/desktop may import Electron.'
  }
  if (specifier.startsWith('node:')) return from.side === 'main' ? undefined : `${from.name} runs without Node.`
  if (!specifier.startsWith('.')) return undefined

  const to = placeOf(resolve(dirname(file), specifier))
  if (from.name === 'main/wallet' && to.name === from.name) return walletObjection(from, to)
  if (to.side === 'shared' || to.side === '..' || to.name === from.name) return undefined
  const rank = MAIN_LAYERS.indexOf(to.layer)
  if (from.side === 'main' && to.side === 'main' && rank >= 0 && rank < MAIN_LAYERS.indexOf(from.layer))
    return undefined
  return `${from.name} may not import from ${to.name}.`
}

export const importOrder = {
  meta: { type: 'problem', schema: [] },
  create(context) {
    function check({ source }) {
      const message = typeof source?.value === 'string' && objection(context.filename, source.value)
      if (message) context.report({ node: source, message })
    }
    return {
      ImportDeclaration: check,
      ImportExpression: check,
      ExportAllDeclaration: check,
      ExportNamedDeclaration: check
    }
  }
}

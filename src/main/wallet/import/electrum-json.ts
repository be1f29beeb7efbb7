import { parseJson, type Brought } from '../files.ts'

/** Of an Electrum wallet file. Newer versions append their changes to the file as JSON patches (RFC 6902). */
export function electrumWalletJson({ fields, text, head }: Brought): Record<string, unknown> | undefined {
  if ('wallet_type' in fields) return fields
  const parts = head.startsWith('{') && Object.keys(fields).length === 0 ? parseJson(`[${text}]`) : undefined
  const [wallet, ...patches] = Array.isArray(parts) ? (parts as Record<string, unknown>[]) : []
  if (!wallet?.wallet_type) return undefined
  for (const patch of patches) {
    const steps = String(patch?.path)
      .split('/')
      .slice(1)
      .map((step) => step.replaceAll('~1', '/').replaceAll('~0', '~'))
    const name = steps.pop()
    const own = (parent: unknown, step: string): unknown =>
      typeof parent === 'object' && parent && Object.hasOwn(parent, step) ? Reflect.get(parent, step) : undefined
    const parent = steps.reduce(own, wallet)
    if (name === undefined || typeof parent !== 'object' || !parent) continue
    if (Array.isArray(parent)) void (patch.op === 'add' && parent.push(patch.value))
    else if (patch.op === 'remove') Reflect.deleteProperty(parent, name)
    else Object.defineProperty(parent, name, { value: patch.value, enumerable: true, configurable: true })
  }
  return wallet
}

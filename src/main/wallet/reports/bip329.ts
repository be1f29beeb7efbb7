import { LABEL_TYPES, type Labels } from '../ledger/labels.ts'

/** As JSON Lines. */
export function exportLabels(labels: Labels): string {
  const records = LABEL_TYPES.flatMap((type) => {
    const refs = new Set([...labels.all(type).keys(), ...(type === 'output' ? labels.frozen : [])])
    return [...refs].sort().map((ref) => {
      const spendable = type === 'output' ? !labels.frozen.has(ref) : undefined
      return { type, ref, label: labels.all(type).get(ref), spendable }
    })
  })
  return records.map((record) => `${JSON.stringify(record)}\n`).join('')
}

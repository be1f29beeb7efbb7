import type { ReactNode } from 'react'
import { useAmountText } from '../common/amount.tsx'
import { plural } from '../common/format.ts'

const WIDTH = 1000
const HEIGHT = 150
const TRUNK = 64
const MOST_STRANDS = 14

interface Strand {
  title: string
  value: number
  isFee?: boolean
}

/** Past a dozen strands the rest are drawn as one. */
function bundle(values: number[], name: string): Strand[] {
  const strands = values.slice(0, MOST_STRANDS).map((value, index) => ({ title: `${name} ${index}`, value }))
  const rest = values.slice(MOST_STRANDS)
  return rest.length === 0
    ? strands
    : [...strands, { title: `${rest.length} more`, value: rest.reduce((sum, value) => sum + value) }]
}

/** Strands spread out at `edge` and lie side by side in the middle, each as thick as its share. */
function Side({ strands, edge, hasValues }: { strands: Strand[]; edge: number; hasValues: boolean }): ReactNode {
  const amountText = useAmountText()
  const total = strands.reduce((sum, { value }) => sum + value, 0)
  const gap = (HEIGHT - TRUNK) / strands.length
  const along = (share: number): number => edge + (WIDTH / 2 - edge) * share
  let before = 0
  return strands.map(({ title, value, isFee }, index) => {
    const thickness = TRUNK * (total > 0 ? value / total : 1 / strands.length)
    const centre = before + thickness / 2
    const [outer, inner] = [centre + gap * (index + 0.5), centre + (HEIGHT - TRUNK) / 2]
    before += thickness
    return (
      <path
        key={title}
        className={isFee ? 'fee' : undefined}
        strokeWidth={Math.max(thickness, 1.5)}
        d={`M${edge} ${outer}H${along(0.15)}C${along(0.55)} ${outer} ${along(0.5)} ${inner} ${along(0.9)} ${inner}H${along(1)}`}
      >
        <title>{hasValues ? `${title}: ${amountText(value)}` : title}</title>
      </path>
    )
  })
}

export function Flow({
  inputs,
  outputs,
  fee
}: {
  inputs: (number | undefined)[]
  outputs: number[]
  fee?: number
}): ReactNode {
  const known = inputs.every((value) => value !== undefined)
  const label = `${plural(inputs.length, 'input')} flowing to ${plural(outputs.length, 'output')}`
  return (
    <div>
      <svg
        className="flow"
        role="img"
        aria-label={label}
        height={HEIGHT}
        viewBox={`0 0 ${WIDTH} ${HEIGHT}`}
        preserveAspectRatio="none"
      >
        <Side edge={0} hasValues={known} strands={bundle(known ? inputs : inputs.map(() => 1), 'Input')} />
        <Side
          edge={WIDTH}
          hasValues
          strands={[...(fee ? [{ title: 'Fee', value: fee, isFee: true }] : []), ...bundle(outputs, 'Output')]}
        />
      </svg>
      <div className="row muted small">
        <span className="grow">Inputs</span>
        <span>{fee ? 'The fee, in amber, and the outputs' : 'Outputs'}</span>
      </div>
    </div>
  )
}

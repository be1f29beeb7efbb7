import { useState, type ReactNode } from 'react'
import type { FeeChoice } from '../../shared/contract/wallet-types.ts'
import { Select, TextField, type Option } from '../common/fields.tsx'
import { formatFeeRate, formatTarget } from '../common/format.ts'
import { useNode } from '../engine/context.ts'
import { useCall } from '../engine/queries.ts'

const USUAL_TARGET = 6
const MOST_RATE = 100_000
/** Where we mine the blocks ourselves, any rate will do. */
const PLAY_RATE = '2'

type Pick = number | 'automatic' | 'rate'

interface Fee {
  fields: ReactNode
  isAutomatic: boolean
  /** Throws if the typed rate is not one. */
  read(): FeeChoice
}

/** At most two decimals, so that `1,000` is refused rather than read as one. */
function parseRate(text: string): number {
  const rate = /^\d*[.,]?\d{1,2}$/.test(text.trim()) ? Number(text.trim().replace(',', '.')) : 0
  if (rate > 0 && rate <= MOST_RATE) return rate
  throw new Error('Enter the fee rate as a number of sat/vB, such as 2 or 12.5.')
}

/** `automatic` offers the least fee that a replacement needs. */
export function useFee({ automatic = false } = {}): Fee {
  const { canMine, network, mode } = useNode()
  const rates = useCall('wallet.feeRates', {}).data
  const [picked, pick] = useState<Pick>()
  const [rate, setRate] = useState(canMine || network === 'practice' ? PLAY_RATE : '')
  const estimates = rates?.estimates.filter((estimate) => estimate.rate !== null) ?? []
  const options: Option<Pick>[] = [
    ...(automatic ? [{ value: 'automatic' as const, title: 'Enough to replace it' }] : []),
    ...estimates.map(({ target, rate }) => ({
      value: target,
      title: `${formatTarget(target)}: ${formatFeeRate(rate!)}`
    })),
    { value: 'rate', title: 'A rate that I enter' }
  ]
  const usual = automatic
    ? 'automatic'
    : ((estimates.find(({ target }) => target >= USUAL_TARGET) ?? estimates[0])?.target ?? 'rate')
  const choice = options.find(({ value }) => value === picked)?.value ?? usual
  const whyNone = mode === 'light' ? 'Light mode has no estimates.' : 'No estimate yet.'
  const hint = rates && `${estimates.length === 0 ? whyNone : ''} At least ${formatFeeRate(rates.minimum)}.`
  function typeRate(text: string): void {
    // An estimate that arrives later must not take the place of what was typed.
    pick('rate')
    setRate(text)
  }
  return {
    isAutomatic: choice === 'automatic',
    read: () => (typeof choice === 'number' ? { target: choice } : { rate: parseRate(rate) }),
    fields: (
      <>
        {options.length > 1 && <Select label="Fee" value={choice} options={options} onChange={pick} />}
        {choice === 'rate' && (
          <TextField
            label="Fee rate (sat/vB)"
            inputMode="decimal"
            required
            value={rate}
            onChange={typeRate}
            hint={hint}
          />
        )}
      </>
    )
  }
}

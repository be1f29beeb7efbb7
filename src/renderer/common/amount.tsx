import type { ReactNode } from 'react'
import { formatAmount, parseAmount, type Unit } from '../../shared/amount.ts'
import { useSettings } from '../engine/context.ts'
import { TextField, type TextFieldProps } from './fields.tsx'
import { useSettled } from './hooks.ts'

const UNIT_NAMES: Record<Unit, string> = { btc: 'BTC', sat: 'sat' }
const HIDDEN = '•••••'

interface AmountProps {
  value: number
  signed?: boolean
  /** Shown even while amounts are hidden: nobody should sign what they cannot see. */
  always?: boolean
}

export function Amount({ value, signed, always }: AmountProps): ReactNode {
  const { unit, hideAmounts } = useSettings()
  const hidden = hideAmounts && !always
  return (
    <span className={signed && value > 0 && !hidden ? 'amount gain' : 'amount'}>
      {hidden ? HIDDEN : formatAmount(value, unit, { withUnit: false, signed })}{' '}
      <span className="unit">{UNIT_NAMES[unit]}</span>
    </span>
  )
}

/** Amounts as short text, for a chart. */
export function useAmountText(): (satoshis: number) => string {
  const { unit, hideAmounts } = useSettings()
  return (satoshis) => (hideAmounts ? HIDDEN : formatAmount(Math.round(satoshis), unit).replace(/\.?0+(?= BTC)/, ''))
}

/** It questions an amount that could be read in two ways, and offers both. */
export function AmountField({ label, ...field }: TextFieldProps): ReactNode {
  const { unit } = useSettings()
  const settled = useSettled(field.value, 500)
  const parsed = settled === field.value && settled.trim() ? parseAmount(settled, unit) : undefined
  const refusal = parsed?.ok === false ? parsed : undefined
  return (
    <div className="stack tight">
      <TextField {...field} label={`${label} (${UNIT_NAMES[unit]})`} inputMode="decimal" problem={refusal?.problem} />
      {refusal?.readings && (
        <div className="row wrap">
          {refusal.readings.map((satoshis) => (
            <button
              key={satoshis}
              type="button"
              className="button"
              onClick={() => field.onChange(formatAmount(satoshis, unit, { withUnit: false }))}
            >
              <Amount value={satoshis} always />
            </button>
          ))}
        </div>
      )}
    </div>
  )
}

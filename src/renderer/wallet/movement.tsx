import type { ReactNode } from 'react'
import type { Draft } from '../../shared/contract/wallet-types.ts'
import { Amount } from '../common/amount.tsx'
import { shorten } from '../common/format.ts'
import { Badge } from '../common/notice.tsx'
import { Address } from './address.tsx'

/** `always`: the amounts show even while hidden elsewhere. */
export function Outputs({ outputs, always }: { outputs: Draft['outputs']; always?: boolean }): ReactNode {
  const changeLast = outputs.toSorted((a, b) => Number(a.isChange) - Number(b.isChange))
  return (
    <ul className="lines" aria-label="Outputs">
      {changeLast.map(({ vout, address, script, value, isMine, isChange, label }) => (
        <li key={vout}>
          <div className="grow">
            <div className="row small">
              <span className="muted">{isChange ? 'Change, back to you' : 'To'}</span>
              {isMine && !isChange && <Badge tone="info">Your address</Badge>}
              <span className="clip">{label}</span>
            </div>
            {address ? <Address text={address} /> : <span className="mono">Script {script}</span>}
          </div>
          <span className={isChange ? 'muted' : 'sum-up'}>
            <Amount value={value} always={always} />
          </span>
        </li>
      ))}
    </ul>
  )
}

interface InputsProps<Input> {
  inputs: Input[]
  always?: boolean
  badges?(input: Input): ReactNode
}

export function Inputs<Input extends Draft['inputs'][number]>({
  inputs,
  always,
  badges
}: InputsProps<Input>): ReactNode {
  return (
    <ul className="lines" aria-label="Inputs">
      {inputs.map((input, index) => (
        <li key={index}>
          <div className="grow mono">
            {input.address}
            <span className="clip muted">{`${shorten(input.txid)}:${input.vout}`}</span>
          </div>
          {input.isMine && <Badge tone="info">Yours</Badge>}
          {badges?.(input)}
          {input.value !== null && <Amount value={input.value} always={always} />}
        </li>
      ))}
    </ul>
  )
}

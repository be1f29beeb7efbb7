import type { ReactNode } from 'react'
import type { DeploymentView } from '../../shared/contract/chain.ts'
import { formatCount } from '../common/format.ts'
import { Card } from '../common/layout.tsx'
import { Badge, type Tone } from '../common/notice.tsx'
import { Loaded } from '../common/states.tsx'
import { useCall } from '../engine/queries.ts'

const MEANINGS = new Map([
  ['bip34', 'Each block states its own height (BIP34)'],
  ['dersig', 'Signatures have one strict encoding (BIP66)'],
  ['cltv', 'Coins can be locked until a date (BIP65)'],
  ['csv', 'Coins can be locked for a length of time (BIP68, 112 and 113)'],
  ['segwit', 'Signatures are kept apart from transactions (BIP141, 143 and 147)'],
  ['taproot', 'Schnorr signatures and script trees (BIP340 to 342)']
])

const STATES: Record<DeploymentView['state'], { title: string; tone: Tone }> = {
  defined: { title: 'Not yet active', tone: 'plain' },
  started: { title: 'Miners are signalling', tone: 'info' },
  locked_in: { title: 'Locked in', tone: 'warn' },
  active: { title: 'Active', tone: 'good' },
  failed: { title: 'Failed', tone: 'bad' }
}

export function Deployments(): ReactNode {
  return (
    <Card title="Rule changes on this network">
      <Loaded query={useCall('chain.deployments', {})}>
        {(deployments) => (
          <ul className="lines">
            {deployments.map(({ name, state, height, bit }) => (
              <li key={name}>
                <div className="grow">
                  <h3>{name}</h3>
                  <p className="muted small">
                    {MEANINGS.get(name) ?? `Miners signal for it with version bit ${bit} (BIP9)`}
                  </p>
                </div>
                {height !== undefined && <span className="muted small">from block {formatCount(height)}</span>}
                <Badge tone={STATES[state].tone}>{STATES[state].title}</Badge>
              </li>
            ))}
          </ul>
        )}
      </Loaded>
    </Card>
  )
}

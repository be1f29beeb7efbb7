import './wallet.css'
import type { ReactNode } from 'react'
import type { AddressType } from '../../shared/contract/wallet-types.ts'

export const ADDRESS_TYPES: Record<AddressType, string> = {
  bech32: 'SegWit',
  bech32m: 'Taproot',
  'p2sh-segwit': 'Nested SegWit',
  legacy: 'Legacy'
}

/** In full and in fours, to be checked by eye. The gaps are only drawn, so a copy has none. */
export function Address({ text }: { text: string }): ReactNode {
  return (
    <span className="address">
      {text.match(/.{1,4}/g)?.map((group, index) => (
        <span key={index}>{group}</span>
      ))}
    </span>
  )
}

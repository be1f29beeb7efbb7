// Wasabi's wallet file, and the skeleton of one that a Coldcard, Cobo or Keystone exports.
import { z } from 'zod'
import type { AddressType, Warning } from '../../../../shared/contract/wallet-types.ts'
import { MAINNET } from '../../../primitives/networks.ts'
import { WalletError } from '../../errors.ts'
import { ExtendedKey } from '../../keys/extended-key.ts'
import { formatSteps } from '../../keys/origin.ts'
import { bothChains, singleKey, type NewAccount } from '../blueprint.ts'
import { isMultisigPath, PURPOSES, typeOfPath } from '../paths.ts'
import { keyWithOrigin, oneSignersKey } from '../signers.ts'
import { fieldsOf, MIB, Text, type Format } from './format.ts'

const File = z.object({
  ExtPubKey: Text,
  TaprootExtPubKey: Text.nullish(),
  MasterFingerprint: Text.nullish(),
  AccountKeyPath: Text.nullish(),
  TaprootAccountKeyPath: Text.nullish(),
  EncryptedSecret: z.string().nullish(),
  BlockchainState: z.object({ Network: Text.nullish() }).nullish(),
  HdPubKeys: z.array(z.unknown()).nullish()
})

const MOST_LISTED_KEYS = 100_000

export const wasabi: Format = {
  name: 'a Wasabi wallet file, or a signer’s export for Wasabi',
  largest: 16 * MIB,
  fits: ({ fields }) => 'ExtPubKey' in fields,
  read({ fields }, { network }) {
    const file = fieldsOf(File, fields)
    const stated = file.BlockchainState?.Network
    if (stated && /^main/i.test(stated) !== (network === MAINNET))
      throw new WalletError('wrong-network', `It is for another network, not for ${network.title}.`)
    const rangeEnd = Math.min(file.HdPubKeys?.length ?? 0, MOST_LISTED_KEYS) || undefined

    function chains(text: string, given: string | null | undefined, usual: AddressType): NewAccount[] {
      // Wasabi spells its keys as for mainnet on every network.
      const speller = text.startsWith('xpub') ? MAINNET : network
      const { key: extended, use } = ExtendedKey.parse(text, speller)
      if (use === 'wsh' || use === 'sh-wsh') throw oneSignersKey()
      const type = use === 'any' ? usual : use
      const path = given ?? `${PURPOSES[type]}h/${network.prefixes.coinType}h${formatSteps([extended.index])}`
      const { key } = keyWithOrigin(text, { fingerprint: file.MasterFingerprint, path }, speller)
      if (isMultisigPath(key.root.origin.path)) throw oneSignersKey()
      const named = use === 'any' ? typeOfPath(key.root.origin.path) : undefined
      return bothChains(singleKey(named ?? type, key, network), { isActive: true, rangeEnd })
    }

    const warnings: Warning[] = []
    if (file.EncryptedSecret) {
      const message =
        "Its private key is encrypted, so this wallet only watches. To spend, restore from Wasabi's words, with its password as the seed passphrase."
      warnings.push({ code: 'encrypted-keys', message })
    }
    if (!stated && network !== MAINNET && file.ExtPubKey.startsWith('xpub'))
      warnings.push({
        code: 'unknown-network',
        message: `It does not say which network it is for, and is read for ${network.title}.`
      })
    const taproot = file.TaprootExtPubKey ? chains(file.TaprootExtPubKey, file.TaprootAccountKeyPath, 'bech32m') : []
    return { accounts: [...chains(file.ExtPubKey, file.AccountKeyPath, 'bech32'), ...taproot], warnings }
  }
}

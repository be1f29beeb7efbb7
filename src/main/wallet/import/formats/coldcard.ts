// A Coldcard's generic JSON and its multisig text. Passport, Keystone, BlueWallet and others write them too.
import { z } from 'zod'
import type { AddressType, MultisigScript } from '../../../../shared/contract/wallet-types.ts'
import { locate } from '../../../../shared/input.ts'
import type { Network } from '../../../primitives/network.ts'
import { WalletError } from '../../errors.ts'
import type { Line } from '../../files.ts'
import { bothChains, singleKey } from '../blueprint.ts'
import { extendedKeyWallet } from '../extended-keys.ts'
import { keyWithOrigin, multisigOf, oneSignersKey, SCRIPT_NAMES, scriptHintOf, type SpeltKey } from '../signers.ts'
import { fieldsOf, KIB, otherFirstAddress, startsWith, Text, type Format } from './format.ts'

const SECTIONS: Record<string, AddressType> = {
  bip84: 'bech32',
  bip86: 'bech32m',
  bip49: 'p2sh-segwit',
  bip44: 'legacy'
}
const Section = z.object({ deriv: Text, xpub: Text, first: Text.optional() })
const OneKey = z.object({ xpub: Text, path: Text, deriv: Text }).partial()

export const coldcardJson: Format = {
  name: "a Coldcard's generic export",
  largest: 256 * KIB,
  fits: ({ fields }) => 'xfp' in fields,
  read({ fields }, hints) {
    const { network } = hints
    const { xfp: fingerprint } = fieldsOf(z.object({ xfp: Text }), fields)
    const sections = Object.entries(SECTIONS).filter(([name]) => name in fields)
    if (sections.length === 0) {
      const { xpub, deriv, path = deriv } = fieldsOf(OneKey, fields)
      if (!xpub || !path) throw oneSignersKey()
      const { key, use } = keyWithOrigin(xpub, { fingerprint, path }, network)
      return { ...extendedKeyWallet([key], use, hints), format: 'A key with its fingerprint and path' }
    }
    const accounts = sections.flatMap(([name, type]) => {
      const { deriv: path, xpub, first } = fieldsOf(z.object({ [name]: Section }), fields)[name]!
      const { key } = keyWithOrigin(xpub, { fingerprint, path }, network)
      const chains = bothChains(singleKey(type, key, network), { isActive: true })
      if (first && !startsWith(chains[0]!, first)) throw otherFirstAddress()
      return chains
    })
    return { accounts }
  }
}

const KEY_LINE = /^(?:([0-9a-f]{8})\s*:\s*)?([a-z]p(?:ub|rv)\w+)$/i
const SCRIPTS: Record<string, MultisigScript> = {
  p2wsh: 'wsh',
  'p2sh-p2wsh': 'sh-wsh',
  'p2wsh-p2sh': 'sh-wsh',
  p2sh: 'sh'
}

interface Setup {
  keys: (SpeltKey & { fingerprint?: string })[]
  policy?: [threshold: number, signers: number]
  script?: MultisigScript
}

/** A `Derivation` line holds for the keys after it. Some wallets write it as a comment. */
function readSetup(lines: readonly Line[], network: Network): Setup {
  const setup: Setup = { keys: [] }
  let path: string | undefined
  for (const line of lines)
    locate(`line ${line.number}`, () => {
      const text = line.text.replace(/^#\s*(?=derivation\s*:)/i, '').replace(/(^|\s)#.*/, '')
      const [, name = '', value = ''] = /^(\w+)\s*:\s*(.*)$/.exec(text) ?? []
      const [, fingerprint, xpub] = KEY_LINE.exec(text) ?? []
      const refuse = (why: string): never => {
        throw new WalletError('bad-file', why)
      }
      if (xpub) return void setup.keys.push({ ...keyWithOrigin(xpub, { fingerprint, path }, network), fingerprint })
      switch (name.toLowerCase()) {
        case 'derivation':
          return void (path = value)
        case 'format':
          return void (setup.script =
            SCRIPTS[value.toLowerCase().replace('_', '-')] ?? refuse('The format must be P2WSH, P2SH-P2WSH or P2SH.'))
        case 'policy': {
          const [, threshold, signers] = /^(\d+)\D+(\d+)/.exec(value) ?? refuse('A policy reads like "2 of 3".')
          return void (setup.policy = [Number(threshold), Number(signers)])
        }
        default:
          if (/^[0-9a-f]{8}$/i.test(name) || /[a-z]pub\w{20}/i.test(text)) refuse('This key is cut short or broken.')
      }
    })
  return setup
}

export const coldcardText: Format = {
  name: 'a multisig set-up file, or keys with their fingerprints, as a Coldcard writes them',
  largest: 256 * KIB,
  fits: ({ head }) => /^\s*(policy\s*:|[0-9a-f]{8}\s*:\s*[a-z]p(ub|rv))/im.test(head),
  read({ lines }, hints) {
    const { keys, policy, script: stated } = readSetup(lines, hints.network)
    if (!policy && keys.length === 1) {
      const [{ key, use, fingerprint }] = keys as [Setup['keys'][number]]
      const known = { ...hints, fingerprint: hints.fingerprint || fingerprint }
      // The fingerprint is here, and a key spelt for one type has only one usual path.
      const guess = extendedKeyWallet([key], use, hints)
      const path = hints.path || (use === 'any' ? undefined : guess.lacksOrigin?.suggestedPath)
      return {
        ...(path ? extendedKeyWallet([key], use, { ...known, path }) : guess),
        format: 'A key with its fingerprint',
        fingerprint: known.fingerprint?.toLowerCase()
      }
    }
    if (!policy)
      throw new WalletError(
        'bad-file',
        `It has ${keys.length} signers' keys, but does not say how many must sign. Add a line such as "Policy: 2 of ${keys.length}".`
      )
    if (policy[1] !== keys.length)
      throw new WalletError('bad-file', `Its policy has ${policy[1]} signers, but it lists ${keys.length} keys.`)
    // A Coldcard leaves the format out for P2SH. A key that is spelt for another script was written by another wallet.
    const spelt = keys.map(({ use }) => use).find((use) => use === 'wsh' || use === 'sh-wsh')
    const script = stated ?? spelt ?? 'sh'
    const hint = keys.map(scriptHintOf).find((each) => each && each !== script)
    const message = `It has no "Format" line, which means ${SCRIPT_NAMES[script]} addresses, but its keys are meant for ${SCRIPT_NAMES[hint ?? script]}. Compare the first address with a signer's.`
    const descriptor = multisigOf(
      script,
      policy[0],
      keys.map(({ key }) => key),
      hints.network
    )
    return {
      format: 'A multisig set-up file, as a Coldcard writes it',
      accounts: bothChains(descriptor, { isActive: true }),
      warnings: hint && !stated ? [{ code: 'other-script', message }] : []
    }
  }
}

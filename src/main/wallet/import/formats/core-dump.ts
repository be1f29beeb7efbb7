// What `dumpwallet` wrote in Bitcoin Core before descriptors: `KEY TIME NOTE # addr=… hdkeypath=…` on each line.
import { locate } from '../../../../shared/input.ts'
import { addressOf } from '../../../primitives/address.ts'
import type { Network } from '../../../primitives/network.ts'
import { timeSlicer } from '../../../primitives/time-slice.ts'
import { parseWif } from '../../../primitives/wif.ts'
import { WalletError } from '../../errors.ts'
import type { Line } from '../../files.ts'
import { ExtendedKey, HARDENED } from '../../keys/extended-key.ts'
import { LOOKAHEAD } from '../../ledger/accounts.ts'
import { LONGEST_LABEL } from '../../ledger/labels.ts'
import type { Blueprint, NewAccount } from '../blueprint.ts'
import { oldCoreAccounts } from '../paths.ts'
import { accountsOfKey } from '../private-keys.ts'
import { MOST_HARDENED_KEYS } from '../records.ts'
import { MIB, MOST_LINES, type Format } from './format.ts'
import { addressAccount } from './lines.ts'

const ENTRY = /^(\w+)\s+\d{4}-\d\d-\d\dT\S+\s+(\S*)/
const MASTER = /^#\s*extended private masterkey:\s*(\w+)/

/** Its index on the master's own chains. After a change of seed, a path may be of another master. */
function indexUnder(master: ExtendedKey | undefined, secret: Uint8Array, { text }: Line): number | undefined {
  const [, chain, index] = /hdkeypath=m\/0['h]\/([01])['h]\/(\d{1,9})['h]/.exec(text) ?? []
  if (!master || index === undefined || Number(index) >= MOST_HARDENED_KEYS) return undefined
  const derived = master.derive([0, Number(chain), Number(index)].map((step) => step + HARDENED))
  return Buffer.compare(derived.secret!, secret) === 0 ? Number(index) : undefined
}

function labelsOf({ text }: Line, note: string, network: Network): NonNullable<Blueprint['labels']> {
  if (!note.startsWith('label=') || note === 'label=') return []
  const bytes = note.slice(6).replace(/%([0-9a-f]{2})/gi, (_, hex: string) => String.fromCharCode(parseInt(hex, 16)))
  const label = Buffer.from(bytes, 'latin1').toString().slice(0, LONGEST_LABEL)
  return (/addr=(\S+)/.exec(text)?.[1]!.split(',') ?? []).map((address) => ({
    type: 'addr',
    ref: addressOf(addressAccount(address, network).descriptor.script(0), network)!,
    label
  }))
}

export const coreDump: Format = {
  name: 'a dumpwallet file of Bitcoin Core',
  largest: 16 * MIB,
  fits: ({ lines }) => lines.slice(0, 20).some(({ text }) => ENTRY.test(text) || MASTER.test(text)),
  async read({ lines }, { network }) {
    if (lines.length > MOST_LINES) throw new WalletError('too-large', `It has more than ${MOST_LINES} lines.`)
    const masterText = lines.map(({ text }) => MASTER.exec(text)?.[1]).find(Boolean)
    const master = masterText ? ExtendedKey.parse(masterText, network).key : undefined
    if (master && !master.secret) throw new WalletError('bad-file', 'Its master key is not a private one.')
    const pause = timeSlicer()
    const [single, labels]: [NewAccount[], NonNullable<Blueprint['labels']>] = [[], []]
    let [rangeEnd, otherScripts] = [LOOKAHEAD, 0]
    for (const line of lines.filter(({ text }) => !text.startsWith('#'))) {
      locate(`line ${line.number}`, () => {
        const [, key, note = ''] = ENTRY.exec(line.text) ?? []
        if (!key) throw new WalletError('bad-file', 'This line is cut short.')
        // A key's own segwit script is listed too, and needs nothing more.
        if (note === 'script=1') return void (otherScripts += Number(!/^0014[0-9a-f]{40}$/.test(key)))
        const privateKey = parseWif(key, network)
        const index = indexUnder(master, privateKey.secret, line)
        if (index === undefined) single.push(...accountsOfKey(privateKey, network, 'legacy'))
        else rangeEnd = Math.max(rangeEnd, index + 1)
        labels.push(...labelsOf(line, note, network))
      })
      await pause()
    }
    const message = `It also lists ${otherScripts} script(s), such as multisigs, which are not imported. Import their descriptors.`
    return {
      accounts: [...(master ? oldCoreAccounts(master, network, { rangeEnd }) : []), ...single],
      labels,
      warnings: otherScripts > 0 ? [{ code: 'scripts-left', message }] : []
    }
  }
}

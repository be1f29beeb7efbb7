// What is recognised but makes no wallet: each is named, with what to do instead.
import { isPaymentUri } from '../../../../shared/payment-uri.ts'
import { otherPaymentKind } from '../../../primitives/address.ts'
import { WalletError } from '../../errors.ts'
import type { Brought } from '../../files.ts'
import { isArmoured } from '../../messages/armour.ts'
import { isTransactionFile } from '../../psbt/read.ts'
import { isLabelFile } from '../label-files.ts'
import type { Format } from './format.ts'

const SEND_ON = 'restore from its seed words, or send the money to a new wallet'

function named(name: string, advice: string, fits: Format['fits'], use: Format['use'] = 'nothing'): Format {
  const read = (): never => {
    throw new WalletError('other-format', `This is ${name}. ${advice}`)
  }
  return { name, use, largest: Infinity, fits, read }
}

const startsWith = ({ bytes }: Brought, ...marks: string[]): boolean =>
  marks.some((mark) => bytes.toString('latin1', 0, mark.length) === mark)

/** Berkeley DB's mark, in either byte order, or SQLite's. */
const isWalletDat = (brought: Brought): boolean =>
  ['62310500', '00053162'].includes(brought.bytes.toString('hex', 12, 16)) || startsWith(brought, 'SQLite format 3')

export const OTHER_FORMATS: readonly Format[] = [
  named(
    'a Bowline backup',
    'Choose "Restore a backup file".',
    ({ head }) => /"format"\s*:\s*"bowline-backup"/.test(head),
    'backup'
  ),
  named(
    'the wallet.json of a Bowline wallet',
    'Stop Bowline, and copy its whole folder into the folder "wallets".',
    ({ fields }) => fields.format === 'bowline-wallet'
  ),
  named(
    'a PSBT or a finished transaction',
    'Open it under Tools, in the wallet that it belongs to.',
    isTransactionFile,
    'psbt'
  ),
  named(
    'a file of labels',
    'Import it into the wallet that it belongs to, under "Backup and lock".',
    isLabelFile,
    'labels'
  ),
  named('a signed message', 'Check it under Tools.', ({ head }) => isArmoured(head), 'message'),
  named(
    'a Lightning invoice or address',
    'Bowline pays only on the chain: ask for an on-chain address.',
    ({ lines }) => otherPaymentKind(lines[0]?.text ?? '') === 'lightning'
  ),
  named('a payment link', 'Paste it into Send.', ({ head }) => isPaymentUri(head), 'payment'),
  named(
    "Bitcoin Core's wallet.dat, or another wallet's database",
    'Load it in Bitcoin Core, run "listdescriptors true" (or "dumpwallet" for an old one), and import what that gives.',
    isWalletDat
  ),
  named(
    'an encrypted Electrum wallet file',
    'Restore from its seed, or remove its password in Electrum and import the file then.',
    ({ head }) => /^\s*QklFM[\w+/]{40}/.test(head)
  ),
  named(
    'a Sparrow wallet file',
    'In Sparrow, export the wallet as an output descriptor and import that, or restore from its seed words.',
    (brought) =>
      startsWith(brought, 'H:2,', 'H2encrypt', 'SPRW1') ||
      /^\s*U1BSV/.test(brought.head) ||
      'keystores' in brought.fields
  ),
  named(
    'an encrypted wallet file or backup',
    `Open it in the wallet that made it, and ${SEND_ON}.`,
    (brought) =>
      startsWith(brought, 'Salted__', '7z\xbc\xaf') ||
      /^\s*U2FsdGVkX1/.test(brought.head) ||
      ['pbkdf2_iterations', 'ciphertext', 'encrypted_data'].some((field) => field in brought.fields)
  ),
  named('a codex32 share (BIP93)', 'Recover it in a tool that reads those, and import the master key.', ({ head }) =>
    /^\s*ms1\d[a-z0-9]{43,}\s*$/i.test(head)
  ),
  named('the text of an animated QR code', 'Export the same thing as a file or as a descriptor.', ({ head }) =>
    /^\s*(ur:[a-z-]+\/|B\$[HZ2][A-Z])/i.test(head)
  )
]

// What people bring from other wallets: a target for each reader.
import { ok } from 'node:assert/strict'
import { REGTEST } from '../../src/main/primitives/networks.ts'
import { Transaction } from '../../src/main/primitives/transaction.ts'
import { Brought } from '../../src/main/wallet/files.ts'
import { importLabels } from '../../src/main/wallet/import/label-files.ts'
import { previewOf, readBrought } from '../../src/main/wallet/import/source.ts'
import { Labels } from '../../src/main/wallet/ledger/labels.ts'
import { verifyMessage } from '../../src/main/wallet/messages/verify.ts'
import { Psbt } from '../../src/main/wallet/psbt/psbt.ts'
import { readPsbt } from '../../src/main/wallet/psbt/read.ts'
import { Entries } from '../../src/main/wallet/store/layout.ts'
import { LABEL_SAMPLES, SAMPLES, SECRETS } from '../inputs/wallet-files.ts'

const name = 'The file'

/** Deriving keys is slow, and a few rounds reach each reader's refusals. */
function fileTarget(text, read) {
  return {
    isSlow: true,
    example: (random) => Buffer.from(text, random.mostly('utf8', ['utf16le'])),
    async run(bytes) {
      try {
        await read(bytes)
      } catch (error) {
        ok(!SECRETS.some((secret) => error.message.includes(secret.slice(0, 12))), 'The error repeats a secret')
        throw error
      }
    }
  }
}

async function readWallet(bytes) {
  previewOf(await readBrought(new Brought({ name, bytes }), { network: REGTEST }), [], REGTEST)
}

const readLabels = (bytes) => importLabels(new Labels(new Entries(), new Entries()), { name, bytes }, REGTEST)

const unsigned = {
  inputs: [{ txid: '11'.repeat(32), vout: 0 }],
  outputs: [{ value: 1000, script: Buffer.alloc(22, 1) }]
}
const signed = Transaction.create({ ...unsigned, inputs: [{ ...unsigned.inputs[0], witness: [Buffer.alloc(64, 2)] }] })
const ARMOURED = `-----BEGIN BITCOIN SIGNED MESSAGE-----\nhello\n-----BEGIN SIGNATURE-----\n${SAMPLES.seedWords.first}\n${Buffer.alloc(65, 31).toString('base64')}\n-----END BITCOIN SIGNED MESSAGE-----`

export const walletFileTargets = Object.fromEntries([
  ...Object.entries(SAMPLES).map(([reader, { text }]) => [`import-${reader}`, fileTarget(text, readWallet)]),
  ...Object.entries(LABEL_SAMPLES).map(([reader, text]) => [`labels-${reader}`, fileTarget(text, readLabels)]),
  ['import-paperKeys', fileTarget('S6c56bnXQiBjk9mqSYE7ykVQ7NzrRy', readWallet)],
  ['psbts', fileTarget(Psbt.create(Transaction.create(unsigned)).toBase64(), (bytes) => readPsbt({ name, bytes }))],
  ['finishedTransactions', fileTarget(signed.toHex(), (bytes) => readPsbt({ name, bytes }))],
  [
    'armouredMessages',
    fileTarget(ARMOURED, (bytes) => verifyMessage({ address: '', message: `${bytes}`, signature: '' }, REGTEST))
  ]
])

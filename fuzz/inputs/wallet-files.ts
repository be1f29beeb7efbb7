// One sample of each format that a wallet reads, made from throw-away words. The tests use them too.
import { base58 } from '@scure/base'
import { addressOf } from '../../src/main/primitives/address.ts'
import { encodeBase58Check } from '../../src/main/primitives/base58.ts'
import { REGTEST } from '../../src/main/primitives/networks.ts'
import { encodeWif } from '../../src/main/primitives/wif.ts'
import { withChecksum } from '../../src/main/wallet/descriptors/checksum.ts'
import { parseDescriptors } from '../../src/main/wallet/descriptors/descriptor.ts'
import { HARDENED } from '../../src/main/wallet/keys/extended-key.ts'
import { readSeed } from '../../src/main/wallet/keys/seed.ts'

export const SEEDS = [
  'legal winner thank year wave sausage worth useful legal winner thank yellow',
  'letter advice cage absurd amount doctor acoustic avoid letter advice cage above',
  `${'zoo '.repeat(11)}wrong`
]
export const MASTERS = await Promise.all(SEEDS.map(async (words) => (await readSeed(words, '')).bip39))
const VERSIONS = { vpub: 0x045f1cf6, Upub: 0x024289ef, Vpub: 0x02575483, xpub: 0x0488b21e }

/** An account's key: `xpub`, `withOrigin`, and `spelt` in one of SLIP-132's ways. */
export function accountOf(master, ...steps) {
  const key = master.derive(steps.map((step) => step + HARDENED))
  const [xpub, path, { fingerprint }] = [key.publicText(REGTEST), steps.map((step) => `/${step}'`).join(''), master]
  function spelt(prefix) {
    const bytes = Buffer.from(base58.decode(xpub)).subarray(0, -4)
    bytes.writeUInt32BE(VERSIONS[prefix])
    return encodeBase58Check(bytes)
  }
  return { key, xpub, spelt, fingerprint, path: `m${path}`, withOrigin: `[${fingerprint}${path}]${xpub}` }
}

export const firstOf = (descriptor) => addressOf(parseDescriptors(descriptor, REGTEST)[0].script(0), REGTEST)
export const signersAt = (...steps) => MASTERS.map((master) => accountOf(master, ...steps))
export const sortedMulti = (signers, end = '/0/*') =>
  `sortedmulti(2,${signers.map(({ withOrigin }) => withOrigin + end)})`

const json = (value) => JSON.stringify(value, undefined, 2)
const account = accountOf(MASTERS[0], 84, 1, 0)
const [native, nested, legacy] = [signersAt(48, 1, 0, 2), signersAt(48, 1, 0, 1), signersAt(45)]
const chain = (number) => withChecksum(`wpkh(${account.withOrigin}/${number}/*)`)
const wif = encodeWif({ secret: Buffer.alloc(32, 3), compressed: true }, REGTEST)
const requests = [0, 1].map((number) => ({ desc: chain(number), active: true, internal: number === 1, range: [0, 99] }))

const SINGLE = firstOf(chain(0))
const NATIVE = firstOf(`wsh(${sortedMulti(native)})`)
const NESTED = firstOf(`sh(wsh(${sortedMulti(nested)}))`)
const LEGACY = firstOf(`sh(${sortedMulti(legacy)})`)
const KEY = firstOf(`wpkh(${wif})`)

const coldcardKeys = (signers) =>
  signers.map(({ fingerprint, xpub }) => `${fingerprint.toUpperCase()}: ${xpub}`).join('\n')
const electrumKeystore = ({ spelt, path, fingerprint }, prefix) => ({
  type: 'hardware',
  xpub: spelt(prefix),
  derivation: path,
  root_fingerprint: fingerprint
})

/** By the name of its reader. `format` is part of what the preview calls it, and `first` its first address. */
export const SAMPLES = {
  seedWords: {
    format: 'BIP39',
    first: SINGLE,
    text: SEEDS[0]
      .split(' ')
      .map((word, i) => `${i + 1}. ${word}`)
      .join('\n')
  },
  plainLines: { format: '2 descriptors', first: SINGLE, text: `Receive: ${chain(0)}\n\nChange:\n${chain(1)}` },
  addressTable: {
    format: 'table',
    first: SINGLE,
    text: `"Index","Address","Label"\n0,"${SINGLE}","Shop, old"\n1,${KEY},`
  },
  electrumCsv: { format: 'table', first: KEY, text: `address,private_key\n${KEY},p2wpkh:${wif}` },
  electrumKeys: { format: 'Electrum', first: KEY, text: json({ [KEY]: `p2wpkh:${wif}` }) },
  electrumWallet: {
    format: 'Electrum',
    first: NESTED,
    text: json({
      wallet_type: '2of3',
      ...Object.fromEntries(nested.map((each, i) => [`x${i + 1}/`, electrumKeystore(each, 'Upub')]))
    })
  },
  coreList: { format: 'Bitcoin Core', first: SINGLE, text: json({ wallet_name: 'shop', descriptors: requests }) },
  coreCommand: {
    format: 'import command',
    first: SINGLE,
    text: `# Paste this\n\nimportdescriptors '${JSON.stringify(requests)}'\n\nm/84'/1'/0'/0/0 => ${SINGLE}`
  },
  coreDump: {
    format: 'dumpwallet',
    first: firstOf(`pkh(${wif})`),
    text: `# Wallet dump\n\n${wif} 2019-01-01T00:00:00Z label=Caf%c3%a9 # addr=${KEY}\n\n# End of dump`
  },
  coldcardJson: {
    format: 'generic export',
    first: SINGLE,
    text: json({
      chain: 'XRT',
      xfp: account.fingerprint,
      bip84: { deriv: account.path, xpub: account.xpub, first: SINGLE }
    })
  },
  coldcardText: {
    format: 'set-up file',
    first: LEGACY,
    text: `# Set-up\nName: Vault #2\nPolicy: 2 of 3\nDerivation: m/45'\n\n${coldcardKeys(legacy)}`
  },
  fingerprintLine: {
    format: 'its fingerprint',
    first: SINGLE,
    text: `${account.fingerprint}: ${account.spelt('vpub')}`
  },
  specter: {
    format: 'Specter',
    first: NESTED,
    text: json({ label: 'x', descriptor: withChecksum(`sh(wsh(${sortedMulti(nested)}))`) })
  },
  caravan: {
    format: 'Caravan',
    first: NATIVE,
    text: json({
      addressType: 'P2WSH',
      quorum: { requiredSigners: 2, totalSigners: 3 },
      extendedPublicKeys: native.map(({ xpub, path, fingerprint }) => ({ xpub, bip32Path: path, xfp: fingerprint }))
    })
  },
  wasabi: {
    format: 'Wasabi',
    first: SINGLE,
    text: json({ MasterFingerprint: account.fingerprint, ExtPubKey: account.spelt('xpub') })
  },
  bsms: { format: 'BSMS', first: NATIVE, text: `BSMS 1.0\nwsh(${sortedMulti(native, '/**')})\n/0/*,/1/*\n${NATIVE}` }
}

export const SECRETS = [wif, ...SEEDS[0].split(' ').filter((word) => word !== 'thank')]

const TXID = 'ab'.repeat(32)

/** Each has two labels. */
export const LABEL_SAMPLES = {
  bip329: `{"type":"tx","ref":"${TXID}","label":"Rent"}\n{"type":"addr","ref":"${SINGLE}","label":"Café"}`,
  electrumLabels: json({ [TXID]: 'Rent', [SINGLE]: 'Café' }),
  history: `oc_transaction_hash,ln_payment_hash,label,amount_chain_bc\n${TXID},,Rent,-0.1\n,${TXID},Tip,0\n${'cd'.repeat(32)},,"Café, ""new""",1`
}

import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { text as textOfStream } from 'node:stream/consumers'
import { describe, expect, it } from 'vitest'
import {
  accountOf,
  firstOf,
  LABEL_SAMPLES,
  MASTERS,
  SAMPLES,
  SEEDS,
  signersAt,
  sortedMulti
} from '../../fuzz/inputs/wallet-files.ts'
import { MAINNET, REGTEST } from '../../src/main/primitives/networks.ts'
import { encodeWif } from '../../src/main/primitives/wif.ts'
import { withChecksum } from '../../src/main/wallet/descriptors/checksum.ts'
import { importLabels } from '../../src/main/wallet/import/label-files.ts'
import { previewOf, readSource } from '../../src/main/wallet/import/source.ts'
import { Labels } from '../../src/main/wallet/ledger/labels.ts'
import { Entries } from '../../src/main/wallet/store/layout.ts'
import { WalletSource } from '../../src/shared/contract/wallet-types.ts'
import { describeShared, readShared, readSharedJson, ROOT, sharedPath } from '../support/shared.ts'
import { temporaryFolder } from '../support/temporary.ts'
import { codesOf, fileOf, payee } from './support.ts'

const read = (source, network = REGTEST) => readSource(WalletSource.parse(source), network)
const preview = async (source, network = REGTEST) => previewOf(await read(source, network), [], network)
const keys = (contents, rest = {}) => ({ kind: 'keys', from: { file: fileOf('file', contents) }, ...rest })
const words = (text, rest = {}) => ({ kind: 'words', words: text, ...rest })
const account = accountOf(MASTERS[0], 84, 1, 0)
const { first: FIRST } = SAMPLES.seedWords

const asSaved = (text) => [
  text,
  `\ufeff${text}\n`,
  text.replaceAll('\n', '\r\n'),
  `\`\`\`text\n${text}\n\`\`\`\n`,
  Buffer.from(`\ufeff${text}\r\n`, 'utf16le'),
  Buffer.from(`\ufeff${text}`, 'utf16le').swap16(),
  `\n \n${text.replace(/^.*$/gm, '  $& \u00a0')}\t\n\n`
]

describe('each format', () => {
  it.each(Object.entries(SAMPLES))('%s is named, and read alike however it was saved', async (_, sample) => {
    const previews = await Promise.all(asSaved(sample.text).map((contents) => preview(keys(contents))))
    expect(previews[0]).toMatchObject({ format: expect.stringContaining(sample.format), firstAddress: sample.first })
    expect(previews).toEqual(previews.map(() => previews[0]))
  })

  it.each(Object.entries(SAMPLES))('%s has a size limit', async (_, { text }) => {
    await expect(read(keys(text + ' '.repeat(17 * 2 ** 20)))).rejects.toThrow(/too large|larger than/)
  })

  it.each(Object.entries(LABEL_SAMPLES))('of labels, %s, is read however it was saved', (_, text) => {
    for (const contents of asSaved(text)) {
      const labels = new Labels(new Entries(), new Entries())
      const counts = importLabels(labels, { name: 'file', bytes: Buffer.from(contents) }, REGTEST)
      expect([counts.labels, labels.get('tx', 'ab'.repeat(32))]).toEqual([2, 'Rent'])
    }
  })
})

describe('words', () => {
  const list = SEEDS[0].split(' ')
  const columns = (write) =>
    list
      .slice(0, 6)
      .map((_, i) => `${write(i)}\t${write(i + 6)}`)
      .join('\n')

  it.each([
    ['in two columns', columns((i) => `${i + 1}. ${list[i]}`)],
    ['with bare numbers', columns((i) => `${i + 1} ${list[i]}`)],
    ['with numbers that touch them', columns((i) => `#${String(i + 1).padStart(2, '0')}${list[i]}`)],
    ['with numbers after them', columns((i) => `${list[i]} (${i + 1})`)],
    ['in numbered rows', `7: ${list.slice(6).join(' ')}\n1: ${list.slice(0, 6).join(' ')}`],
    ['as four letters each', list.map((word) => word.slice(0, 4).toUpperCase()).join(' ')]
  ])('are read %s', async (_, text) => {
    expect((await preview(words(text))).firstAddress).toBe(FIRST)
  })

  it.each([
    [columns((i) => `${i === 4 ? 4 : i + 1}. ${list[i]}`), /number 4 is there twice/],
    [columns((i) => `${i + 1}. ${i === 2 ? '' : list[i]}`), /number 3 has no word/],
    ['ahead spread spot eager claim grew themselves gather burst left dirty goodbye', /Electrum 1\.x/],
    [
      'duckling enlarge academic academic agency result length solution fridge kidney coal piece deal husband erode duke ajar critical decision keyboard',
      /SLIP39/
    ],
    ['kiss live scene rude gate step hip quarter bunker oxygen motor glove', /two-factor/],
    [account.xpub, /not a list of words.*extended key/]
  ])('that cannot be read are told why, case %#', async (text, why) => {
    await expect(read(words(text))).rejects.toThrow(why)
  })

  it('take a typed path, even that of an address', async () => {
    const { xpub } = accountOf(MASTERS[0], 0, 7)
    expect(await preview(words(SEEDS[0], { path: ' m/0’/7’/0/5', addressType: 'legacy' }))).toMatchObject({
      firstAddress: firstOf(`pkh(${xpub}/0/*)`),
      path: 'm/0h/7h',
      addressType: 'legacy'
    })
    expect(codesOf(await preview(words(SEEDS[0], { path: "m/48'/1'/0'/2'" })))).toEqual(['signer-path'])
  })

  it("of Electrum's are also searched as the first release read their passphrase", async () => {
    const source = words('wild father tree among universe such mobile favorite target dynamic credit identify', {
      seedPassphrase: '❤️'
    })
    const { fingerprint, accounts } = await read(source)
    const earlier = accounts.at(-1).descriptor.keys[0].root.origin.fingerprint
    expect([accounts.length, earlier === fingerprint]).toEqual([4, false])
    expect((await preview({ ...source, fingerprint: earlier })).fingerprint).toBe(earlier)
  })
})

describe('a descriptor', () => {
  const whole = withChecksum(`wpkh(${account.withOrigin}/<0;1>/*)`)
  const [, fingerprint, path, xpub] = /^\[(\w+)\/(.*)\](.*)/.exec(account.withOrigin)

  it.each([
    ['wrapped', whole.replace(/.{37}/g, '$&\n')],
    ['wrapped before its checksum', whole.replace('#', '\n#')],
    ['wrapped inside its checksum', whole.replace(/.{3}$/, '\n$&')],
    ['with a word processor’s quotes', whole.replaceAll("'", '’')],
    ['with other marks than its checksum had', whole.replaceAll("'", 'H')],
    ['in quotes', `"${whole}",`],
    ['after a name', `addwallet My wallet&wpkh(${account.withOrigin}/{0,1}/*)`],
    ['of the change alone', `wpkh(${account.withOrigin}/1/*)`],
    ['with no wildcard', `wpkh(${account.withOrigin})`],
    ['that ends at its chain', `wpkh(${account.withOrigin}/0)`],
    ['that ends at both', `wpkh(${account.withOrigin}/<0;1>)`],
    ['wrapped before and inside its checksum', whole.replace(/(#...)/, '\n$1\n')],
    ['above a comment', `wpkh(${account.withOrigin}/0/*)\n#savings`],
    ["of the change alone, in Core's list", JSON.stringify([{ desc: `wpkh(${account.withOrigin}/1/*)`, label: null }])],
    ["with no wildcard, in Core's list", JSON.stringify([{ desc: `wpkh(${account.withOrigin})` }])],
    ['that is only a key and its chain', `${account.withOrigin}/0`],
    ["that is only a key and an address's steps", `${account.withOrigin}/0/3`],
    ['that is only a key, in JSON', JSON.stringify({ xfp: fingerprint, path: `m/${path}`, xpub })]
  ])('%s gives both chains', async (_, text) => {
    const { accounts } = await read(keys(text))
    const chains = [false, true].map((isChange) =>
      accounts.find((each) => each.isActive && each.isChange === isChange).descriptor.script(1)
    )
    expect(chains).toEqual((await read(keys(whole))).accounts.map(({ descriptor }) => descriptor.script(1)))
  })

  it('of a multisig is read however wide its lines are', async () => {
    const text = withChecksum(
      `wsh(sortedmulti(2,${MASTERS.map((key) => `${accountOf(key, 48, 1, 0, 2).withOrigin}/0/*`)}))`
    )
    const { firstAddress } = await preview(keys(text))
    for (let width = 20; width < 130; width++)
      expect(await preview(keys(text.replace(new RegExp(`.{${width}}`, 'g'), '$&\n')))).toMatchObject({ firstAddress })
  })

  it('brings the other chain past a fixed key, and says when it is for one address', async () => {
    const { accounts } = await read(keys(`wsh(multi(1,${account.withOrigin}/0/*,${account.withOrigin}/7))`))
    expect(accounts.map(({ descriptor }) => descriptor.keys.map(({ steps }) => steps.at(-1)))).toEqual([
      [0, 7],
      [1, 7]
    ])
    expect(codesOf(await preview(keys(`wpkh(${account.withOrigin}/0/3)`)))).toEqual(['no-wildcard'])
  })

  it('is still held to its checksum', async () => {
    await expect(read(keys(whole.replace("84'", '85h')))).rejects.toThrow(/^file, line 1: The checksum does not match/)
  })
})

it('leaves no key or address of a table out', async () => {
  const [a, b] = [1, 2].map((byte) => encodeWif({ secret: Buffer.alloc(32, byte), compressed: true }, REGTEST))
  const held = async (text) => {
    const { accounts } = await read(keys(text))
    const secrets = accounts.flatMap(({ descriptor }) => descriptor.keys[0]?.secret[0] ?? [])
    return [[...new Set(secrets)], accounts.length - secrets.length]
  }
  expect(await held(`${a},${b}`)).toEqual([[1, 2], 0])
  expect(await held(`address,private_key\n${payee(1)},\n${payee(2)},${b}`)).toEqual([[2], 1])
  expect(await held(`My keys,\n,\naddress,private_key\n,${b}`)).toEqual([[2], 0])
  expect(await held(`receive address,change address\n${payee(1)},${payee(2)}`)).toEqual([[], 2])
})

it.each([
  ['spaces', `a${' '.repeat(2_000_000)}b`],
  ['lines after an open bracket', `wpkh(${`${'x'.repeat(24)}\n`.repeat(200_000)}`]
])('refuses a great many %s, and does not hang', async (_, text) => {
  await expect(read(keys(text))).rejects.toMatchObject({ code: 'too-large' })
})

it('passes over a heading above the words', async () => {
  expect((await preview(keys(`My wallet seed:\n${SEEDS[0]}`))).firstAddress).toBe(FIRST)
})

describe('an extended key', () => {
  it('with no origin asks for one, and checks it against the key', async () => {
    const bare = await preview(keys(account.spelt('vpub')))
    expect([bare.fingerprint, bare.suggestedPath, codesOf(bare)]).toEqual([null, 'm/84h/1h/0h', ['no-origin']])
    const origin = { fingerprint: account.fingerprint.toUpperCase(), path: bare.suggestedPath }
    expect(await preview(keys(account.xpub, origin))).toMatchObject({ fingerprint: account.fingerprint, warnings: [] })
    await expect(read(keys(account.xpub, { ...origin, path: 'm/84h/1h/1h' }))).rejects.toThrow(/not this key's/)
  })

  it('of one signer is no wallet, however it is written', async () => {
    const [{ withOrigin, spelt, fingerprint, path, xpub }] = signersAt(48, 1, 0, 2)
    const coldcard = JSON.stringify({ xfp: fingerprint, p2wsh: xpub, p2wsh_deriv: path })
    const forms = [
      withOrigin,
      `Derivation: ${path}\n${fingerprint}: ${xpub}`,
      coldcard,
      `BSMS 1.0\n00\n${withOrigin}\nKey\nSIG`
    ]
    for (const text of [spelt('Vpub'), ...forms]) await expect(read(keys(text))).rejects.toThrow(/one signer's key/)
    for (const text of forms) {
      const cosigners = [
        text,
        ...signersAt(48, 1, 0, 2)
          .slice(1)
          .map((each) => each.withOrigin)
      ]
      expect((await preview({ kind: 'multisig', threshold: 2, cosigners })).firstAddress).toBe(SAMPLES.bsms.first)
    }
  })

  it.each([
    [[48, 1, 0, 1], 'sh(wsh(M))'],
    [[45], 'sh(M)']
  ])('at %j makes the multisig that it is meant for, with our own key to match', async (steps, form) => {
    const signers = signersAt(...steps)
    const source = {
      kind: 'multisig',
      threshold: 2,
      own: { words: SEEDS[0] },
      cosigners: signers.slice(1).map((each) => each.withOrigin)
    }
    expect((await preview(source)).firstAddress).toBe(firstOf(form.replace('M', sortedMulti(signers))))
    expect(codesOf(await preview({ ...source, script: 'wsh' }))).toContain('other-script')
  })
})

describe('a paper key', () => {
  // BIP38's own examples: plain and compressed, and made by multiplication with and without a lot number.
  it.each([
    [
      '6PYNKZ1EAgYgmQfmNVamxyXVWHzK5s6DGhwP4J5o44cvXdoY7sRzhtpUeo',
      'TestingOneTwoThree',
      'L44B5gGEpqEDRS9vVPz7QT35jcBG2r3CZwSwQ4fCewXAhAhqGVpP'
    ],
    [
      '6PRW5o9FLp4gJDDVqJQKJFTpMvdsSGJxMYHtHaQBF3ooa8mwD69bapcDQn',
      '\u03d2\u0301\u0000\u{10400}\u{1f4a9}',
      '5Jajm8eQ22H3pGWLEVCXyvND8dQZhiQhoLJNKjYXk9roUFTMSZ4'
    ],
    [
      '6PfLGnQs6VZnrNpmVKfjotbnQuaJK4KZoPFrAjx1JMJUa1Ft8gnf5WxfKd',
      'Satoshi',
      '5KJ51SgxWaAYR13zd9ReMhJpwrcX47xTJh2D3fGPG9CM8vkv5sH'
    ],
    [
      '6PgNBNNzDkKdhkT6uJntUXwwzQV8Rr2tZcbkDcuC9DZRsS6AtHts4Ypo1j',
      'MOLON LABE',
      '5JLdxTtcTHcfYcmJsNVy1v2PMDx432JPoYcBTVVRHpPaxUrdtf8'
    ]
  ])('%s opens with its password', async (key, password, wif) => {
    const { accounts } = await read(keys(key, { password }), MAINNET)
    expect(accounts[0].descriptor.toPrivateString()).toBe(withChecksum(`pkh(${wif})`))
  })

  it('asks for its password, and says when that is wrong', async () => {
    for (const password of [undefined, 'wrong'])
      await expect(
        read(keys('6PYLtMnXvfG3oJde97zRyLYFZCYizPU5T3LwgdYJz1fRhh16bU7u6PPmY7', { password }))
      ).rejects.toMatchObject({
        code: 'needs-password'
      })
  })

  it('may be a mini key', async () => {
    expect((await preview(keys('S6c56bnXQiBjk9mqSYE7ykVQ7NzrRy'), MAINNET)).firstAddress).toBe(
      '1CciesT23BNionJeXrbxmjc7ywfiyM4oLW'
    )
    await expect(read(keys('S6c56bnXQiBjk9mqSYE7ykVQ7NzrRz'))).rejects.toThrow(/mini key fails its check/)
  })
})

it.each([
  [Buffer.concat([Buffer.alloc(12), Buffer.from('62310500ff', 'hex')]), /wallet\.dat.*listdescriptors/],
  ['SQLite format 3\0', /wallet\.dat/],
  [Buffer.concat([Buffer.from('BIE1'), Buffer.alloc(90, 7)]).toString('base64'), /encrypted Electrum/],
  [JSON.stringify({ wallet_type: '2fa' }), /two-factor/],
  [JSON.stringify({ wallet_type: 'standard', keystore: { type: 'old' } }), /Electrum 1\.x/],
  [`lnbc10u1${'q'.repeat(200)}`, /Lightning/],
  [LABEL_SAMPLES.bip329, /file of labels/],
  [SAMPLES.caravan.text.slice(0, 300), /cut short/],
  [SAMPLES.bsms.text.replace(/\w+$/, FIRST), /do not give the first address/],
  [SAMPLES.coldcardText.text.replace(/\n.*$/, ''), /3 signers, but it lists 2/],
  [SAMPLES.addressTable.text.replace(/.,$/, 'x,'), /^file, line 3: The checksum/]
])('what makes no wallet is named: %#', async (contents, why) => {
  await expect(read(keys(contents))).rejects.toThrow(why)
})

it('reads what Electrum has appended to its file, and only watches where the keys are encrypted', async () => {
  const keystore = { type: 'bip32', xpub: account.spelt('vpub'), xprv: 'c2VhbGVk' }
  const file = JSON.stringify({ wallet_type: 'standard', use_encryption: true, keystore, labels: {} })
  const blueprint = await read(
    keys(`${file},\n${JSON.stringify({ op: 'add', path: `/labels/${FIRST}`, value: 'Shop' })}`)
  )
  expect([blueprint.labels, codesOf(blueprint)]).toEqual([
    [{ type: 'addr', ref: FIRST, label: 'Shop' }],
    ['encrypted-keys', 'no-origin']
  ])
})

describeShared("other wallets' files", () => {
  async function failures(folder, part = '') {
    const tool = spawn(process.execPath, [sharedPath('tools/try-files.mjs'), folder, part], {
      cwd: ROOT,
      stdio: ['ignore', 'pipe', 'inherit']
    })
    const [output, [code]] = await Promise.all([textOfStream(tool.stdout), once(tool, 'exit')])
    return [output.split('\n').filter((line) => line.startsWith('FAIL')), code]
  }

  // The dump and the bare master key are one wallet, and each check expects to find only its own coin in it. On one chain
  // the right balance of both is twice what they expect, so the dump gets a chain of its own.
  it('all give their right result in the built app', { timeout: 600_000 }, async () => {
    const [all, rest, dump] = [sharedPath('wallet-files'), temporaryFolder(), 'core-dumpwallet.txt']
    const checks = readSharedJson('wallet-files/checks.json').filter(({ file }) => file !== dump)
    for (const { file } of checks) writeFileSync(join(rest, file), readShared(`wallet-files/${file}`))
    writeFileSync(join(rest, 'checks.json'), JSON.stringify(checks))
    expect(await failures(rest)).toEqual([[], 0])
    expect(await failures(all, dump)).toEqual([[], 0])
  })
})

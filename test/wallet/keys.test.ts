import { inspect } from 'node:util'
import { describe, expect, it } from 'vitest'
import { addressOf, parseAddress } from '../../src/main/primitives/address.ts'
import { MAINNET, TESTNET3 } from '../../src/main/primitives/networks.ts'
import { parseDescriptors } from '../../src/main/wallet/descriptors/descriptor.ts'
import { readSource } from '../../src/main/wallet/import/source.ts'
import { ExtendedKey, HARDENED } from '../../src/main/wallet/keys/extended-key.ts'
import { Keyring } from '../../src/main/wallet/descriptors/keyring.ts'
import { messageProblem, signMessage, toSign } from '../../src/main/wallet/messages/message.ts'
import { readSeed } from '../../src/main/wallet/keys/seed.ts'
import { describeShared, readSharedJson } from '../support/shared.ts'
import { describeBips, readBip } from './bips.ts'

const WORDS = `${'abandon '.repeat(11)}about`

const fromWords = (words, seedPassphrase, network) => readSource({ kind: 'words', words, seedPassphrase }, network)
const fromKeys = (text, network) => readSource({ kind: 'keys', from: { text } }, network)

function addressIn({ accounts }, network, type, isChange, index) {
  const { descriptor } = accounts.find(
    (account) => account.isActive && account.isChange === isChange && account.descriptor.addressType === type
  )
  return addressOf(descriptor.toPublic().script(index), network)
}

describe('derivation', () => {
  it("reaches the end of BIP32's first chain, by private and by public steps", () => {
    const master = ExtendedKey.fromSeed(Buffer.from('000102030405060708090a0b0c0d0e0f', 'hex'))
    const hardened = master.derive([HARDENED, 1, HARDENED + 2])
    const last =
      'xpub6H1LXWLaKsWFhvm6RVpEL9P4KfRZSW7abD2ttkWP3SSQvnyA8FSVqNTEcYFgJS2UaFcxupHiYkro49S8yGasTvXEYBVPamhGW6cFJodrTHy'
    for (const key of [hardened, hardened.toPublic()])
      expect(key.derive([2, 1_000_000_000]).publicText(MAINNET)).toBe(last)
  })

  it.each([
    ['BIP44', MAINNET, 'legacy', false, 0, '1LqBGSKuX5yYUonjxT5qGfpUsXKYYWeabA'],
    ['BIP49', TESTNET3, 'p2sh-segwit', false, 0, '2Mww8dCYPUpKHofjgcXcBCEGmniw9CoaiD2'],
    ['BIP84', MAINNET, 'bech32', false, 0, 'bc1qcr8te4kr609gcawutmrza0j4xv80jy8z306fyu'],
    ['BIP84', MAINNET, 'bech32', false, 1, 'bc1qnjg0jd8228aq7egyzacy8cys3knf9xvrerkf9g'],
    ['BIP84', MAINNET, 'bech32', true, 0, 'bc1q8c6fshw2dlwun7ekn9qwf37cu2rn755upcp6el'],
    ['BIP86', MAINNET, 'bech32m', false, 0, 'bc1p5cyxnuxmeuwuvkwfem96lqzszd02n6xdcjrs20cac6yqjjwudpxqkedrcr'],
    ['BIP86', MAINNET, 'bech32m', false, 1, 'bc1p4qhjn9zdvkux4e44uhx8tc55attvtyu358kutcqkudyccelu0was9fqzwh'],
    ['BIP86', MAINNET, 'bech32m', true, 0, 'bc1p3qkhfews2uk44qtvauqyr2ttdsw7svhkl9nkm9s9c3x4ax5h60wqwruhk7']
  ])('gives the address of %s, case %#', async (_, network, type, isChange, index, address) => {
    expect(addressIn(await fromWords(WORDS, '', network), network, type, isChange, index)).toBe(address)
  })

  it('converts a zpub and a upub, each with its script type', async () => {
    const zpub =
      'zpub6rFR7y4Q2AijBEqTUquhVz398htDFrtymD9xYYfG1m4wAcvPhXNfE3EfH1r1ADqtfSdVCToUG868RvUUkgDKf31mGDtKsAYz2oz2AGutZYs'
    const upub =
      'upub5EFU65HtV5TeiSHmZZm7FUffBGy8UKeqp7vw43jYbvZPpoVsgU93oac7Wk3u6moKegAEWtGNF8DehrnHtv21XXEMYRUocHqguyjknFHYfgY'
    const [native, nested] = [await fromKeys(zpub, MAINNET), await fromKeys(upub, TESTNET3)]
    expect([native.accounts.length, nested.accounts.length]).toEqual([2, 2])
    expect(addressIn(native, MAINNET, 'bech32', true, 0)).toBe('bc1q8c6fshw2dlwun7ekn9qwf37cu2rn755upcp6el')
    expect(addressIn(nested, TESTNET3, 'p2sh-segwit', false, 0)).toBe('2Mww8dCYPUpKHofjgcXcBCEGmniw9CoaiD2')
  })

  it('prints no secret by accident', async () => {
    const master = (await readSeed(WORDS, '')).bip39
    const text = master.privateText(MAINNET)
    const holders = [master, parseDescriptors(`wpkh(${text}/0/*)`, MAINNET), new Keyring([text], MAINNET)]
    const printed = JSON.stringify(holders) + inspect(holders, { depth: 10 }) + holders.join()
    expect(printed).not.toMatch(/xprv|Uint8Array|Buffer/)
  })
})

describeBips('BIP32', () => {
  it('passes every vector', () => {
    const vectors = readBip(32)
      .split(/^===Test vector \d===/m)
      .slice(1)
    const invalid = vectors
      .pop()
      .split('==Ack')[0]
      .match(/^\* \w+/gm)
    expect([vectors.length, invalid.length]).toEqual([4, 16])
    for (const vector of vectors) {
      const master = ExtendedKey.fromSeed(Buffer.from(/Seed \(hex\): (\w+)/.exec(vector)[1], 'hex'))
      const chains = [...vector.matchAll(/Chain m(.*)\n.*pub: (\w+)\n.*prv: (\w+)/g)]
      expect(chains.length).toBeGreaterThan(1)
      for (const [, path, xpub, xprv] of chains) {
        const key = master.derive(
          [...path.matchAll(/\/(\d+)(<sub>)?/g)].map(([, step, mark]) => Number(step) + (mark ? HARDENED : 0))
        )
        expect([key.publicText(MAINNET), key.privateText(MAINNET)]).toEqual([xpub, xprv])
      }
    }
    for (const line of invalid)
      expect(() => ExtendedKey.parse(line.slice(2), MAINNET), line).toThrow(/not a valid extended key/)
  })
})

describeShared('BIP39', () => {
  it.each(['english', 'japanese'])('passes every %s vector', async (language) => {
    for (const [, words, passphrase, , xprv] of readSharedJson(`vectors/bips/bip39-${language}.json`))
      expect((await readSeed(words, passphrase)).bip39.privateText(MAINNET)).toBe(xprv)
  })
})

describe('seed words', () => {
  const fingerprint = async (words, passphrase = '') => (await fromWords(words, passphrase, MAINNET)).fingerprint

  it.each([
    'czech',
    'french',
    'italian',
    'korean',
    'portuguese',
    'simplified-chinese',
    'spanish',
    'traditional-chinese'
  ])('reads %s, composed or not', async (language) => {
    const { entropyToMnemonic, mnemonicToSeedSync } = await import('@scure/bip39')
    const { wordlist } = await import(/* @vite-ignore */ `@scure/bip39/wordlists/${language}.js`)
    const words = entropyToMnemonic(Buffer.from('00112233445566778899aabbccddeeff', 'hex'), wordlist)
    const expected = ExtendedKey.fromSeed(mnemonicToSeedSync(words, 'é')).fingerprint
    expect(await fingerprint(words.normalize('NFC'), 'e\u0301')).toBe(expected)
  })

  it('ignores spacing, case and numbering', async () => {
    const numbered = WORDS.split(' ').map((word, i) => `${i + 1}. ${word.toUpperCase()}`)
    expect(await fingerprint(`\ufeff\t\u00a0${numbered.join('\r\n')}\r\n`)).toBe('73c5da0a')
  })

  it('keeps the outer spaces of a passphrase, and warns of them', async () => {
    const [plain, spaced] = await Promise.all(['red fox', 'red fox '].map((text) => fromWords(WORDS, text, MAINNET)))
    expect(spaced.fingerprint).not.toBe(plain.fingerprint)
    expect([plain.warnings, spaced.warnings]).toMatchObject([[], [{ code: 'outer-spaces' }]])
  })

  it.each([
    [WORDS.replace('about', 'abuot'), /^Word 12 is not in the word list/],
    [WORDS.replace('about', 'above'), /checksum/],
    ['abandon about', /this has 2/]
  ])('says what is wrong with case %# and repeats no word', async (words, reason) => {
    const { message } = await readSeed(words, '').catch((error) => error)
    expect(message).toMatch(reason)
    expect(message).not.toMatch(/aban|abuot|above/)
  })

  it.each([
    [
      'cycle rocket west magnet parrot shuffle foot correct salt library feed song',
      'legacy',
      '1NNkttn1YvVGdqBW4PR6zvc3Zx3H5owKRf',
      '1KSezYMhAJMWqFbVFB2JshYg69UpmEXR4D'
    ],
    [
      'bitter grass shiver impose acquire brush forget axis eager alone wine silver',
      'bech32',
      'bc1q3g5tmkmlvxryhh843v4dz026avatc0zzr6h3af',
      'bc1qdy94n2q5qcp0kg7v9yzwe6wvfkhnvyzje7nx2p'
    ]
  ])("gives Electrum's addresses for its seed %#", async (words, type, ...addresses) => {
    const blueprint = await fromWords(words, '', MAINNET)
    expect([false, true].map((isChange) => addressIn(blueprint, MAINNET, type, isChange, 0))).toEqual(addresses)
  })
})

describe('legacy signed messages', () => {
  const wif = 'cUeKHd5orzT3mz8P9pxyREHfsWtVfgsfDjiZZBcjUBAaGk1BTj7N'
  const message = 'This is just a test message'
  const sign = (form, format) =>
    signMessage(
      parseDescriptors(form.replace('K', wif), TESTNET3)[0].solve(0),
      new Keyring([wif], TESTNET3),
      message,
      format
    )
  const scriptOf = (form) => parseDescriptors(form.replace('K', wif), TESTNET3)[0].script(0)

  it.each(['pkh(K)', 'sh(wpkh(K))', 'wpkh(K)'])('signs and verifies for %s', async (form) => {
    const { signature } = await sign(form, 'legacy')
    expect(messageProblem(scriptOf(form), message, `${signature}\r\n`)).toBeUndefined()
    expect(messageProblem(scriptOf(form), `${message} `, signature)).toMatch(/not from this address/)
    expect(messageProblem(scriptOf('wsh(pk(K))'), message, signature)).toMatch(/not from this address/)
  })

  it('refuses the form that an address cannot take', async () => {
    await expect(sign('tr(K)', 'legacy')).rejects.toThrow(/not taproot/)
    await expect(sign('pkh(K)', 'bip322')).rejects.toThrow(/native segwit/)
  })
})

describeShared('BIP322', () => {
  const vectors = readSharedJson('vectors/bips/bip322-basic.json')
  const scriptOf = (address) => parseAddress(address, MAINNET).script

  it('builds the two transactions', () => {
    for (const { address, message, to_spend_tx_hash: toSpend, to_sign_tx_hash: signed } of vectors.tx_hashes) {
      const tx = toSign(scriptOf(address), message)
      expect([tx.inputs[0].txid, tx.txid]).toEqual([toSpend, signed])
    }
  })

  it.each(vectors.simple)('verifies and makes the signatures of $type, case %#', async (vector) => {
    const { address, message, private_keys: keys, type, bip322_signatures: signatures } = vector
    for (const signature of signatures) expect(messageProblem(scriptOf(address), message, signature)).toBeUndefined()
    const form = { p2wpkh: `wpkh(${keys})`, p2tr: `tr(${keys})` }[type] ?? `wsh(multi(3,${keys}))`
    const { signature } = await signMessage(
      parseDescriptors(form, MAINNET)[0].solve(0),
      new Keyring(keys, MAINNET),
      message
    )
    expect(messageProblem(scriptOf(address), message, signature)).toBeUndefined()
    if (type === 'p2wpkh') expect(signatures).toContain(signature)
  })

  it.each(vectors.error)('refuses $description', ({ address, message, signature }) => {
    expect(messageProblem(scriptOf(address), message, signature)).toEqual(expect.any(String))
  })
})

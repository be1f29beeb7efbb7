import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import fc from 'fast-check'
import { describe, expect, it } from 'vitest'
import { parseChainspec, readChainspec } from '../../src/main/engine/private/chainspec.ts'
import { createChainspec } from '../../src/main/engine/private/new-network.ts'
import { genesisBlock } from '../../src/main/primitives/genesis.ts'
import { CodedError } from '../../src/shared/errors.ts'
import { temporaryFolder } from '../support/temporary.ts'

const text = await createChainspec('Lab')
const network = parseChainspec(text)

function read(content) {
  const path = join(temporaryFolder(), 'my réseau.json')
  writeFileSync(path, content)
  return readChainspec(path)
}

const withField = (name, value) => text.replace(new RegExp(`"${name}": [^,\\n]*`), `"${name}": ${value}`)

describe('a new network', () => {
  it('has a mined genesis block, and its own magic', async () => {
    const { header } = genesisBlock(network)
    expect(header.hash).toBe(network.genesis.hash)
    expect(header.hasProofOfWork(network.powLimit)).toBe(true)
    expect(header.work).toBe(256n)
    expect(network).toMatchObject({ name: 'lab', title: 'Lab', noRetargeting: false, dnsSeeds: [] })

    const twin = parseChainspec(await createChainspec('Lab'))
    expect(twin.magic).not.toBe(network.magic)
    expect(twin.folder).not.toBe(network.folder)
  })

  it.each(['', '../up', 'two words', 'Main', 'regtest'])('cannot be named "%s"', async (name) => {
    await expect(createChainspec(name)).rejects.toMatchObject({ code: 'bad-network-name' })
  })
})

describe('a network file', () => {
  it.each([
    ['a byte-order mark', `\ufeff${text}`],
    ['UTF-16', Buffer.from(`\ufeff${text}`, 'utf16le')],
    ['big-endian UTF-16', Buffer.from(`\ufeff${text}`, 'utf16le').swap16()],
    ['CRLF and blank lines', `\r\n${text.replaceAll('\n', ' \r\n\r\n')}`],
    ['one line', JSON.stringify(JSON.parse(text))],
    ['stray spaces', text.replace(/: "(.*)"/g, ' :\u00a0" $1 "')],
    ['upper case', text.replace(/"\w+":|"[0-9a-f]{8,}"|null/g, (word) => word.toUpperCase())],
    ['a trailing comma', text.replace('{}', '{},')]
  ])('reads the same with %s', async (_, content) => expect(await read(content)).toEqual(network))

  it('takes deployments and checkpoints', async () => {
    const deployments = [{ name: 'quick', bit: 1, startTime: 0, timeout: 5000, period: 8, threshold: 6 }]
    const spec = { ...JSON.parse(text), deployments, checkpoints: { 5: 'AB'.repeat(32) } }
    expect(await read(JSON.stringify(spec))).toMatchObject({ deployments, checkpoints: { 5: 'ab'.repeat(32) } })
  })

  it.each([
    [withField('format', 2), 'line 2: "format" is that of a newer Bowline'],
    [withField('name', '"../x"'), 'line 3: "name" must be up to 32 letters'],
    [withField('magic', '"f9beb4d9"'), `line 4: "magic" is Mainnet's`],
    [withField('magic', '"abc"'), 'line 4: "magic" must be 8 hexadecimal digits'],
    [withField('port', 70000), 'line 5: "port" must be a whole number from 1 to 65535'],
    [withField('port', '1, "Port": 2'), 'line 5: "Port" is given twice'],
    [withField('port', '1, "prot": 2'), 'line 5: "prot" is not a known field'],
    [withField('time', 5), 'line 8: "hash" does not match'],
    [withField('bits', '"ff00ffff"'), 'line 14: "bits" is not a compact target'],
    [withField('bit', 29), 'line 21: "bit" must be a whole number from 0 to 28'],
    [withField('checkpoints', '{ "ten": "00" }'), 'line 26: "ten" is not a height'],
    [text.replace('"Lab",', '"Lab"'), 'line 4: expected a comma or }, but found "magic"'],
    [text.replace('"Lab"', '“Lab”'), 'line 3: expected a number, or text in straight double quotes'],
    [text.replace(/ {2}"blockInterval.*\n/, ''), 'line 1: "blockInterval" is missing'],
    [text.slice(0, -3), 'line 26: expected a comma or }, but found the end of the file'],
    ['', 'line 1: expected']
  ])('names the file, line and cause of mistake %#', async (content, cause) => {
    await expect(read(content)).rejects.toThrow(`my réseau.json, ${cause}`)
  })

  it('says when it is missing, a folder or too large', async () => {
    await expect(readChainspec(join(temporaryFolder(), 'no.json'))).rejects.toThrow('no.json: There is no such file.')
    await expect(readChainspec(temporaryFolder())).rejects.toThrow('This is a folder.')
    await expect(read(text + ' '.repeat(2 ** 20))).rejects.toThrow('over the limit of 1 MiB')
  })

  it('gives a network or a coded error, whatever is spliced in', () => {
    const piece = fc.oneof(fc.string(), fc.json(), fc.constant('['.repeat(5000)))
    const survives = fc.property(fc.nat(text.length), fc.nat(12), piece, (at, cut, inserted) => {
      try {
        expect(parseChainspec(text.slice(0, at) + inserted + text.slice(at + cut)).genesis).toEqual(network.genesis)
      } catch (error) {
        expect(error).toBeInstanceOf(CodedError)
      }
    })
    fc.assert(survives, { seed: 1, numRuns: 1000 })
  })
})

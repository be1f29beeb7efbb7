import { readFileSync, statSync, writeFileSync } from 'node:fs'
import { describe, expect, it } from 'vitest'
import { optionsFor } from '../../src/main/hosts/app/launch.ts'
import { SettingsStore } from '../../src/main/hosts/app/settings-store.ts'
import { resolveOptions } from '../../src/main/engine/options.ts'
import { temporaryFolder } from '../support/temporary.ts'

const TEXT =
  '{\n"network": "signet",\n"dataFolder": "/Données",\n"pruneMiB": 600,\n"connect": ["a:1"],\n"listen": true\n}\n'
const EXPECTED = { network: 'signet', dataFolder: '/Données', pruneMiB: 600, connect: ['a:1'], listen: true }

function storeWith(content, launch = {}) {
  const store = new SettingsStore({
    practice: false,
    ...launch,
    options: { datadir: temporaryFolder(), ...launch.options }
  })
  if (content !== undefined) writeFileSync(store.path, content)
  return store
}

describe('the settings file', () => {
  it.each([
    ['as we write it', TEXT],
    ['with a BOM and CRLF', `\ufeff${TEXT.replaceAll('\n', '\r\n')}`],
    ['as UTF-16', Buffer.from(`\ufeff${TEXT}`, 'utf16le')],
    ['as big-endian UTF-16 with no mark', Buffer.from(TEXT, 'utf16le').swap16()],
    ['with blank lines and stray spaces', TEXT.replaceAll('\n', ' \t\n\n\u00a0').replace('"signet"', '" signet "')],
    ['in other case', TEXT.replace('network', 'NETWORK').replace('signet', 'SigNet').replace('true', 'TRUE')]
  ])('is read %s', async (_, content) => {
    const store = storeWith(content)
    await store.load()
    expect(store.current).toMatchObject(EXPECTED)
  })

  it.each([
    [TEXT.replace('600', '5'), /bowline\.json, line 4: "pruneMiB" is wrong.*550/],
    [TEXT.replace('signet', 'moon'), /line 2: "network" is wrong/],
    [TEXT.replace('listen', 'proxi'), /line 6: "proxi" is not a known field/],
    [TEXT.replace('"listen": true', '"Network": "main"'), /line 6: "Network" is given twice/],
    [TEXT.replace('600,', '600'), /line 5: expected a comma/],
    ['{ "format": 2, "future": 1 }', /newer Bowline/],
    [' '.repeat(2 ** 20 + 1), /1 MiB/]
  ])('is refused untouched when wrong (%#)', async (content, message) => {
    const store = storeWith(content)
    await expect(store.load()).rejects.toThrow(message)
    await expect(store.save({ unit: 'sat' })).rejects.toThrow(message)
    expect(readFileSync(store.path, 'utf8')).toBe(content)
  })

  it('keeps edits made by hand, and nothing from the command line', async () => {
    const store = storeWith(undefined, { practice: true, options: { proxy: '127.0.0.1:9050' } })
    await store.load()
    writeFileSync(store.path, '{ "theme": "dark" }')
    await store.save({ unit: 'sat', proxy: '127.0.0.1:9050' })
    expect(JSON.parse(readFileSync(store.path, 'utf8'))).toEqual({ format: 1, theme: 'dark', unit: 'sat' })
    expect(statSync(store.path).mode & 0o077).toBe(0)
    await expect(store.save({ proxy: '' })).rejects.toMatchObject({ code: 'fixed-setting' })

    expect(store.current.network).toBe('practice')
    await store.save({ network: 'signet' })
    expect(store.current.network).toBe('signet')
  })
})

describe('settings become options', () => {
  const optionsOf = (change, options = {}) =>
    resolveOptions(
      optionsFor({ options: { datadir: '/d', ...options } }, storeWith(undefined, { options }).with(change))
    )
  const indexes = { txindex: true, blockfilterindex: true }

  it.each([
    [{}, { chain: 'main', listen: false, server: false, chainapi: false, connect: undefined, datadir: '/d' }],
    [
      { mode: 'pruned', pruneMiB: 600, ...indexes },
      { prune: 600, txindex: false, blockfilterindex: true }
    ],
    [
      { mode: 'light', lightMethod: 'bloom', ...indexes },
      { spv: true, spvbloom: true, txindex: false }
    ],
    [
      { proxy: 'p:1', dataFolder: '/e' },
      { proxy: 'p:1', datadir: '/e' }
    ],
    [
      { network: 'practice', proxy: 'p:1', connect: ['a:1'], listen: true },
      { chain: 'regtest', datadir: '/d/practice', proxy: undefined, connect: [], listen: false }
    ]
  ])('%j', (change, expected) => expect(optionsOf(change)).toMatchObject(expected))

  it('under those of the command line', () => {
    const options = optionsOf({ network: 'main', mode: 'light' }, { signet: true, prune: 700, bind: ['127.0.0.1:5'] })
    expect(options).toMatchObject({ chain: 'signet', spv: false, prune: 700, listen: true })
  })
})

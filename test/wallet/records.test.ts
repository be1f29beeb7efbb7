import { expect, it, vi } from 'vitest'
import { Bench, fileOf, rpcOf, send, STRANGER, textIn, TYPES } from './support.ts'

it('carries labels and a frozen coin through BIP329, however the file was saved', async () => {
  const bench = await Bench.start()
  const alice = await bench.small('alice')
  const { txid } = await bench.fund(alice, [1000, 2000])
  await alice.setLabel({ type: 'tx', ref: txid.toUpperCase(), label: 'Café "1"\nline' })
  await alice.setLabel({ type: 'addr', ref: STRANGER, label: 'Sam' })
  await alice.freeze({ coins: [{ txid, vout: 1 }], frozen: true })
  const exported = textIn(await alice.exportLabels())
  expect(exported).toContain(`{"type":"output","ref":"${txid}:1","spendable":false}\n`)

  const twin = await bench.small('twin')
  const broken = fileOf('l.jsonl', `${exported}\n{"type":"tx","ref":"12"}`)
  await expect(twin.importLabels({ file: broken })).rejects.toThrow(/^l\.jsonl, line 5: .*transaction id/)
  expect(textIn(await twin.exportLabels())).toBe('')

  const untidy = `\ufeff${exported.replaceAll('\n', ' \r\n\r\n').replaceAll(txid, txid.toUpperCase())}{"type":"spscan","ref":"x"}`
  const counts = await twin.importLabels({ file: fileOf('l.jsonl', Buffer.from(untidy, 'utf16le')) })
  expect(counts).toEqual({ labels: 2, frozen: 1, skipped: 1, truncated: 0 })
  await bench.restart()
  expect([textIn(await twin.exportLabels()), (await twin.info()).spendable]).toEqual([exported, 1000])
  expect((await twin.history({ filter: 'CAFÉ' })).total).toBe(1)
})

it('exports the same UTC history in any time zone, with labels as text', async () => {
  const bench = await Bench.start()
  const alice = await bench.small('alice')
  await bench.fund(alice, [1_000_000])
  const { txid } = await send(alice, 100_000, { label: '=1+1' })
  const block = bench.chain.entry((await bench.mine())[0])
  const exports = []
  for (const zone of ['Pacific/Auckland', 'America/Los_Angeles']) {
    vi.stubEnv('TZ', zone)
    exports.push(textIn(await alice.exportHistory()))
  }
  vi.unstubAllEnvs()
  const time = `${new Date(block.time * 1000).toISOString().slice(0, 19)}Z`
  expect(exports[1]).toBe(exports[0])
  expect(exports[0].split('\r\n')[2]).toBe(
    `${time},${txid},confirmed,sent,${block.height},-0.00100282,0.00000282,${STRANGER},'=1+1`
  )
})

it('signs messages with each address type, and inspects keys', async () => {
  const bench = await Bench.start()
  const alice = await bench.create('alice')
  const formats = []
  for (const type of TYPES) {
    const { address } = await alice.newAddress({ type })
    const { signature, format } = await alice.signMessage({ address, message: 'héllo' })
    formats.push(format)
    expect(await bench.call('verifyMessage', { address, message: 'héllo', signature })).toEqual({
      valid: true,
      problem: null
    })
    expect((await bench.call('verifyMessage', { address, message: 'hello', signature })).valid).toBe(false)
  }
  expect(formats).toEqual(['legacy', 'legacy', 'bip322', 'bip322'])

  const inspect = (text) => bench.call('inspectKey', { text })
  const { address, path } = await alice.receiveAddress()
  const owners = [{ wallet: 'alice', address, path }]
  const { pubkey } = await rpcOf(bench)('getaddressinfo', address)
  const report = await inspect(` ${pubkey}\n`)
  expect(report).toMatchObject({ problem: null, compressed: pubkey, owners })
  expect(report.addresses).toHaveLength(25)
  expect(await inspect(report.uncompressed)).toMatchObject({
    description: 'Uncompressed public key',
    compressed: pubkey,
    owners
  })
  expect(await inspect(address)).toMatchObject({ kind: 'address', compressed: pubkey, owners })
  expect(await inspect(STRANGER)).toMatchObject({ problem: null, owners: [] })
  expect((await inspect(`05${pubkey.slice(2)}`)).problem).toMatch(/02 or 03/)
  expect((await inspect('1KbUJ4x8epz6QqxkmZbTc4f79JbWWz6g37')).problem).toMatch(/for mainnet/)
})

import { expect, it } from 'vitest'
import { parseAddress } from '../../src/main/primitives/address.ts'
import { REGTEST } from '../../src/main/primitives/networks.ts'
import { Transaction } from '../../src/main/primitives/transaction.ts'
import { Keyring } from '../../src/main/wallet/descriptors/keyring.ts'
import { finalize } from '../../src/main/wallet/psbt/finalize.ts'
import { Psbt } from '../../src/main/wallet/psbt/psbt.ts'
import { readPsbt } from '../../src/main/wallet/psbt/read.ts'
import { signPsbt } from '../../src/main/wallet/psbt/sign.ts'
import { spentOutputs } from '../../src/main/wallet/psbt/verify.ts'
import { CodedError } from '../../src/shared/errors.ts'
import { describeShared, readSharedJson } from '../support/shared.ts'

const read = (base64) => Psbt.fromBytes(Buffer.from(base64, 'base64'))

describeShared('BIP174', () => {
  const vectors = readSharedJson('vectors/core/rpc_psbt.json')

  it('writes every valid PSBT back byte for byte', () => {
    for (const text of vectors.valid) expect(read(text).toBase64()).toBe(text)
  })

  it('refuses every invalid one', () => {
    for (const text of [...vectors.invalid, ...vectors.invalid_with_msg.map(([text]) => text)])
      expect(() => read(text), text).toThrow(CodedError)
  })

  it.each(vectors.creator)('creates', ({ inputs, outputs, result }) => {
    const paid = outputs
      .flatMap(Object.entries)
      .map(([address, btc]) => ({ script: parseAddress(address, REGTEST).script, value: Math.round(btc * 1e8) }))
    expect(Psbt.create(Transaction.create({ inputs, outputs: paid })).toBase64()).toBe(result)
  })

  it.each(vectors.signer)('signs case %#', async ({ privkeys, psbt: text, result }) => {
    const psbt = read(text)
    await signPsbt(psbt, spentOutputs(psbt), new Keyring(privkeys, REGTEST))
    expect(psbt.toBase64()).toBe(result)
  })

  it.each(vectors.combiner)('combines', ({ combine, result }) => {
    const [psbt, other] = combine.map(read)
    psbt.combine(other)
    expect(psbt.toBase64()).toBe(result)
  })

  it.each(vectors.finalizer)('finalises', ({ finalize: text, result }) => {
    const psbt = read(text)
    finalize(psbt, spentOutputs(psbt))
    expect(psbt.toBase64()).toBe(result)
  })

  it.each(vectors.extractor)('extracts', ({ extract, result }) => {
    expect(finalize(read(extract), spentOutputs(read(extract))).toHex()).toBe(result)
  })

  it('reads binary, hex and wrapped base64, with a mark or CRLF', () => {
    const [text] = vectors.valid
    const binary = Buffer.from(text, 'base64')
    const wrapped = `${text.match(/.{1,64}/g).join('\r\n')}\r\n`
    const forms = [
      binary,
      Buffer.concat([Buffer.from('\ufeff'), binary, Buffer.from('\r\n')]),
      Buffer.from(` ${binary.toString('hex').toUpperCase()}\n\n`),
      Buffer.from(`\ufeff${wrapped}`),
      Buffer.from(`\ufeff${wrapped}`, 'utf16le')
    ]
    for (const bytes of forms) expect(readPsbt({ name: 'a.psbt', bytes }).toBytes()).toEqual(binary)
    expect(() => readPsbt({ name: 'a.psbt', bytes: Buffer.from(`${wrapped}?`) })).toThrow(
      /^a\.psbt: Line \d+ is neither/
    )
  })
})

import { describe, expect, it } from 'vitest'
import { askConsole, listFiles, PATIENTLY, settledState, startApp } from './support.ts'

async function openPractice(options) {
  const app = await startApp(['--practice'], options)
  expect(await settledState(app.client)).toMatchObject({ phase: 'running', network: 'practice', title: 'Practice' })
  const balances = async () => JSON.parse(await askConsole(app.client, 'getbalances')).mine
  return { ...app, balances }
}

describe('Practice', () => {
  it('pays and mines, takes a payment back, and is all there after a kill', async () => {
    const first = await openPractice()
    await askConsole(first.client, 'createwallet pocket')
    const address = await askConsole(first.client, 'getnewaddress')
    const { txid } = await first.client.call('practice.pay', { address, amount: 150_000_000 })
    expect(await askConsole(first.client, 'getrawmempool')).toContain(txid)
    await expect.poll(first.balances, PATIENTLY).toMatchObject({ trusted: 0, untrusted_pending: 1.5 })
    expect(await first.client.call('practice.mine', { blocks: 2 })).toEqual({ height: 112 })
    expect(await askConsole(first.client, 'getblockcount')).toBe('112')
    await expect.poll(first.balances, PATIENTLY).toMatchObject({ trusted: 1.5, untrusted_pending: 0 })

    const back = await first.client.call('practice.address')
    await askConsole(first.client, `sendtoaddress ${back.address} 0.5 "" "" true true null unset false 2`)
    await first.client.call('practice.mine', { blocks: 1 })
    expect(JSON.parse(await askConsole(first.client, 'getrawmempool'))).toEqual([])
    await first.stop('SIGKILL')

    const second = await openPractice({ datadir: first.datadir })
    await second.client.call('practice.pay', { address, amount: 25_000_000 })
    await second.client.call('practice.mine', { blocks: 1 })
    await expect.poll(second.balances, PATIENTLY).toMatchObject({ trusted: 1.25, untrusted_pending: 0 })
    expect(listFiles(first.datadir).filter((path) => !path.startsWith('practice'))).toEqual([])
  })

  it('keeps its wallets in light mode, and is left for another network', async () => {
    const { client, balances } = await openPractice()
    await askConsole(client, 'createwallet pocket')
    const address = await askConsole(client, 'getnewaddress')
    await expect(client.call('practice.pay', { address: 'nonsense', amount: 1000 })).rejects.toThrow()
    await expect(client.call('practice.pay', { address, amount: 1e15 })).rejects.toThrow()

    await client.call('app.changeSettings', { mode: 'light' })
    await client.call('practice.pay', { address, amount: 100_000_000 })
    await client.call('practice.mine', { blocks: 1 })
    await expect.poll(balances, PATIENTLY).toMatchObject({ trusted: 1 })

    await client.call('app.changeSettings', { network: 'regtest', connect: ['0'], mode: 'full' })
    expect(await askConsole(client, 'getblockcount')).toBe('0')
    await expect(client.call('practice.mine', { blocks: 1 })).rejects.toMatchObject({ code: 'not-practice' })
  })
})

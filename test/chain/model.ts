import { expect } from 'vitest'

/** The coins after a built block, worked out the slow and obvious way. */
export function modelCoins(tip) {
  const path = []
  for (let built = tip; built.parent; built = built.parent) path.unshift(built)
  const coins = new Map()
  for (const { block, height } of path) {
    for (const tx of block.transactions) {
      for (const { txid, vout } of tx.inputs) coins.delete(`${txid}:${vout}`)
      tx.outputs.forEach(({ value, script }, vout) => {
        if (script[0] !== 0x6a)
          coins.set(`${tx.txid}:${vout}`, { txid: tx.txid, vout, value, script, height, isCoinbase: tx.isCoinbase })
      })
    }
  }
  return [...coins.values()]
}

const describeCoin = ({ txid, vout, value, script, height, isCoinbase }) =>
  [txid, vout, value, script.toString('hex'), height, isCoinbase].join(' ')

export async function expectStateOf(chain, tip) {
  expect({ height: chain.tip.height, hash: chain.tip.hash, fault: chain.fault }).toEqual({
    height: tip.height,
    hash: tip.hash
  })
  const stored = []
  await chain.scanCoins((coin) => stored.push(describeCoin(coin)))
  expect(
    stored.sort().join('\n') === modelCoins(tip).map(describeCoin).sort().join('\n'),
    'the coins match the model'
  ).toBe(true)
}

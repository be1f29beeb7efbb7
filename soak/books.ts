// What each wallet should hold, worked out from the blocks alone.
import { COINBASE_MATURITY } from '../src/main/consensus/limits.ts'
import { parseAddress } from '../src/main/primitives/address.ts'
import { Block } from '../src/main/primitives/block.ts'
import { REGTEST } from '../src/main/primitives/networks.ts'
import { outpointKey } from '../src/main/primitives/transaction-fields.ts'

export class Books {
  /** By txid, the payer of each payment that a wallet said it had made, and that no block read so far holds. */
  unconfirmed = new Map()
  #owners = new Map()
  #coins = new Map()
  #height = 0

  async newAddress(node, type = 'bech32') {
    const address = await node.rpc('getnewaddress', ['', type])
    const script = parseAddress(address, REGTEST).script.toString('hex')
    if (this.#owners.has(script)) throw new Error(`${node.name} gave out ${address} twice`)
    this.#owners.set(script, node.name)
    return address
  }

  /** Reads the blocks since the last call. Those read before must not have been reorganised. */
  async read(node) {
    for (const tip = await node.rpc('getblockcount'); this.#height < tip;) {
      const hash = await node.rpc('getblockhash', [++this.#height])
      for (const tx of Block.fromHex(await node.rpc('getblock', [hash, 0])).transactions) this.#apply(tx)
    }
  }

  /** In satoshis, under the names that `getbalances` uses. */
  balancesOf(name) {
    const balances = { trusted: 0, untrusted_pending: 0, immature: 0 }
    for (const { owner, value, matureAt } of this.#coins.values())
      if (owner === name) balances[this.#height >= matureAt ? 'trusted' : 'immature'] += value
    return balances
  }

  #apply(tx) {
    const payer = this.#coins.get(outpointKey(tx.inputs[0]))?.owner
    for (const input of tx.inputs) this.#coins.delete(outpointKey(input))
    this.unconfirmed.delete(tx.txid)
    const matureAt = tx.isCoinbase ? this.#height + COINBASE_MATURITY : 0
    tx.outputs.forEach(({ value, script }, vout) => {
      // An output to no address that was given out is the payer's change.
      const owner = this.#owners.get(script.toString('hex')) ?? payer
      if (owner) this.#coins.set(outpointKey({ txid: tx.txid, vout }), { owner, value, matureAt })
    })
  }
}

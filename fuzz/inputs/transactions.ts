import { Transaction } from '../../src/main/primitives/transaction.ts'
import { SignatureHasher } from '../../src/main/script/sighash.ts'
import { multisigScript, nullDataScript, payToWitness } from '../../src/main/script/templates.ts'
import { ANYONE } from '../../test/support/blocks.ts'
import { mutate, sometimesMutate } from '../mutate.ts'
import { randomLock } from './locks.ts'
import { LOCKS, randomItem } from './programs.ts'
import { randomKey, SECRETS } from './signatures.ts'

export const COIN_VALUE = 100_000
const FINAL = 0xffffffff
/** Around the dust limit of each kind of output, and outside the range of money. */
const ODD_VALUES = [0, 1, 239, 240, 293, 294, 329, 330, 539, 540, 545, 546, 576, -1, 21e14, 21e14 + 1]

function randomOutput(random) {
  const script = random.pick([
    () => ANYONE,
    () => payToWitness(1, random.bytes(32)),
    () => nullDataScript(random.bytes(random.skewed(300))),
    () =>
      multisigScript(
        1,
        random.list(1 + random.below(4), () => randomKey(random, SECRETS[0], false))
      ),
    () => randomLock(random).script
  ])()
  return { value: random.mostly(1000, ODD_VALUES, 12), script: sometimesMutate(random, 15, script) }
}

function spoil(random, { script, witness }) {
  if (random.oneIn(2) || witness.length === 0)
    return random.oneIn(3)
      ? { script, witness: [randomItem(random), ...witness] }
      : { script: mutate(random, script), witness }
  const at = random.below(witness.length)
  return { script, witness: random.oneIn(3) ? witness.toSpliced(at, 1) : witness.with(at, mutate(random, witness[at])) }
}

/** Spends coins of the form `{ txid, vout, value, script, unlock }`. It is valid about half the time. */
export function randomSpend(random, coins) {
  const inputs = coins.map(({ txid, vout }) => ({
    txid,
    vout,
    sequence: random.mostly(random.mostly(0, [FINAL], 4), LOCKS, 12)
  }))
  const outputs = random.list(random.below(3), () => randomOutput(random))
  const left = coins.length * COIN_VALUE - outputs.reduce((sum, { value }) => sum + value, 0)
  const fee = random.oneIn(10) ? random.below(40) - 2 : 2000
  if (!random.oneIn(20)) outputs.splice(random.below(3), 0, { value: left - fee, script: ANYONE })
  const fields = {
    version: random.mostly(2, [0, 1, 3, 3, 4, 2 ** 31, FINAL]),
    locktime: random.mostly(random.pick([0, 100]), [110, 111, 112, ...LOCKS], 10),
    outputs
  }

  const hasher = new SignatureHasher(Transaction.create({ ...fields, inputs }), coins)
  const signed = inputs.map((input, index) => {
    const unlocking = coins[index].unlock(hasher, index)
    return { ...input, ...(random.oneIn(12) ? spoil(random, unlocking) : unlocking) }
  })
  return Transaction.create({ ...fields, inputs: random.oneIn(50) ? [...signed, signed[0]] : signed })
}

/** A spend of coins that are in no chain. */
export function looseSpend(random) {
  const coins = random.list(1 + random.skewed(4), (vout) => ({
    txid: 'ab'.repeat(32),
    vout,
    value: COIN_VALUE,
    ...randomLock(random)
  }))
  return { tx: randomSpend(random, coins), coins }
}

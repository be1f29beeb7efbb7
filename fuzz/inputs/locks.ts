// Outputs of every kind. A lock is `{ script, unlock }`, where `unlock(hasher, index)` gives `{ script, witness }`.
import { hash160, sha256 } from '../../src/main/primitives/hash.ts'
import { Writer } from '../../src/main/primitives/writer.ts'
import { pushData } from '../../src/main/script/script.ts'
import { tapBranchHash, tapLeafHash, TAPSCRIPT_VERSION, tapTweakHash } from '../../src/main/script/taproot.ts'
import { payToKey, payToKeyHash, payToScriptHash, payToWitness } from '../../src/main/script/templates.ts'
import { randomItem, randomProgram, shortestPush } from './programs.ts'
import { ecdsaSignature, randomKey, schnorrSignature, SECRETS, tweaked, xOnlyKey } from './signatures.ts'

const EMPTY = Buffer.alloc(0)

function keyProgram(random, hashed) {
  const secret = random.pick(SECRETS)
  const key = randomKey(random, secret, false)
  const signature = { secret, from: 0 }
  return hashed
    ? { script: payToKeyHash(hash160(key)), inputs: [signature, key] }
    : { script: payToKey(key), inputs: [signature] }
}

const satisfy = (random, { script, inputs }, digest) =>
  inputs.map((input) =>
    input.secret ? ecdsaSignature(random, input.secret, (type) => digest(script.subarray(input.from), type)) : input
  )

const bare = (random, program) => ({
  script: program.script,
  unlock(hasher, index) {
    const items = satisfy(random, program, (script, type) => hasher.legacy(index, script, type))
    return { script: Buffer.concat(items.map(random.mostly(shortestPush, [pushData]))), witness: [] }
  }
})

const segwit = (random, program, hash, last) => ({
  script: payToWitness(0, hash),
  unlock: (hasher, index) => ({
    script: EMPTY,
    witness: [...satisfy(random, program, (script, type) => hasher.witnessV0(index, script, type)), ...last]
  })
})

const nested = (inner) => ({
  script: payToScriptHash(hash160(inner.script)),
  unlock(hasher, index) {
    const { script, witness } = inner.unlock(hasher, index)
    return { script: Buffer.concat([script, pushData(inner.script)]), witness }
  }
})

function witnessKeyHash(random) {
  const program = keyProgram(random, true)
  return segwit(random, program, hash160(program.inputs[1]), [])
}

function witnessScriptHash(random) {
  const program = randomProgram(random, false)
  return segwit(random, program, sha256(program.script), [program.script])
}

function taproot(random) {
  const internal = random.pick(SECRETS)
  const { script, inputs } = randomProgram(random, true)
  const version = random.mostly(TAPSCRIPT_VERSION, [0xc2, 0x50, 0x66, 0xfe], 15)
  const leafHash = tapLeafHash(script, version)
  const path = random.list(random.mostly(random.below(3), [128, 129], 30), () => random.bytes(32))
  const output = tweaked(
    internal,
    tapTweakHash(
      xOnlyKey(internal),
      path.reduce((a, b) => tapBranchHash(a, b), leafHash)
    )
  )
  const control = Buffer.concat([Buffer.of(version | output.parity), xOnlyKey(internal), ...path])
  const annex = random.oneIn(8) ? [Buffer.concat([Buffer.of(0x50), random.bytes(random.skewed(300))])] : []
  const annexHash = annex[0] && sha256(new Writer().varBytes(annex[0]).finish())

  function unlock(hasher, index) {
    const sign = (secret, extras) =>
      schnorrSignature(random, secret, (type) => hasher.taproot(index, type, { annexHash, ...extras }))
    if (random.oneIn(4)) return { script: EMPTY, witness: [sign(output.secret), ...annex] }
    const items = inputs.map((input) =>
      input.secret ? sign(input.secret, { leafHash, codeSeparator: input.separator }) : input
    )
    return { script: EMPTY, witness: [...items, script, control, ...annex] }
  }
  return { script: payToWitness(1, output.key), unlock }
}

function otherWitness(random) {
  const program = random.oneIn(3)
    ? Buffer.from('4e73', 'hex')
    : random.bytes(random.pick([1, 2, 20, 21, 32, 33, 40, 41]))
  const witness = random.list(random.below(2), () => randomItem(random))
  return { script: payToWitness(random.pick([0, 1, 1, 2, 16]), program), unlock: () => ({ script: EMPTY, witness }) }
}

const legacyProgram = (random) => bare(random, randomProgram(random, false))
const KINDS = [
  (random) => bare(random, keyProgram(random, !random.oneIn(3))),
  legacyProgram,
  (random) => nested(legacyProgram(random)),
  (random) =>
    nested(random.pick([witnessKeyHash, witnessScriptHash, witnessScriptHash, taproot, otherWitness])(random)),
  witnessKeyHash,
  witnessScriptHash,
  witnessScriptHash,
  taproot,
  taproot,
  taproot,
  otherWitness
]

export const randomLock = (random) => random.pick(KINDS)(random)

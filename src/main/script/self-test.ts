// What a signature library must get right before it judges a block. Most of the values are BIP340's and BIP341's vectors.
import { fromHex } from '../primitives/bytes.ts'
import type { SignatureBackend } from './backend.ts'

const X = 'dff1d77f2a671c5f36183726db2341be58feae1da2deced843240f7b502ba659'
const Y = '2ce19b946c4ee58546f5251d441a065ea50735606985e5b228788bec4e582898'
const X_OFF_CURVE = 'eefdea4cdb677750a420fee807eacf21eb9898ae79b9768766e4faa04a2d4a34'
const MESSAGE = '243f6a8885a308d313198a2e03707344a4093822299f31d0082efa98ec4e6c89'
const ORDER = 'fffffffffffffffffffffffffffffffebaaedce6af48a03bbfd25e8cd0364141'

const SCHNORR: [r: string, s: string, isValid: boolean][] = [
  [
    '6896bd60eeae296db48a229ff71dfe071bde413e6d43f917dc8dcf8c78de3341',
    '8906d11ac976abccb20b091292bff4ea897efcb639ea871cfa95f6de339e4b0a',
    true
  ],
  [
    'fff97bd5755eeea420453a14355235d382f6472f8568a18b2f057a1460297556',
    '3cc27944640ac607cd107ae10923d9ef7a73c643e166be5ebeafa34b1ac553e2',
    false
  ],
  [
    '1fa62e331edbc21c394792d2ab1100a7b432b013df3f6ff4f99fcb33e0e1515f',
    '28890b3edb6e7189b630448b515ce4f8622a954cfe545735aaea5134fccdb2bd',
    false
  ],
  [
    '6cff5c3ba86c69ea4b7376f31a9bcb4f74c1976089b2d9963da2e5543e177769',
    '961764b3aa9b2ffcb6ef947b6887a226e8d7c93e00c5ed0c1834ff0d0c2e6da6',
    false
  ],
  [
    '0000000000000000000000000000000000000000000000000000000000000000',
    '123dda8328af9c23a94c1feecfd123ba4fb73476f0d594dcb65c6425bd186051',
    false
  ],
  [
    '0000000000000000000000000000000000000000000000000000000000000001',
    '7615fbaf5ae28864013c099742deadb4dba87f11ac6754f93780d5a1837cf197',
    false
  ],
  [
    '4a298dacae57395a15d0795ddbfd1dcb564da82b0f269bc70a74f8220429ba1d',
    '69e89b4c5564d00349106b8497785dd7d1d713a8ae82b32fa79d5f7fc407d39b',
    false
  ],
  [
    'fffffffffffffffffffffffffffffffffffffffffffffffffffffffefffffc2f',
    '69e89b4c5564d00349106b8497785dd7d1d713a8ae82b32fa79d5f7fc407d39b',
    false
  ]
]

const R = 'b205a970e2fed06001bcd3864ce7a2c63291b531525d693dc2deeb92c91627de'
const LOW_S = '5c0cccd156282e5a477cd3541e210f4eb65eb3549b9f63725f92432f084dfed0'
const HIGH_S = 'a3f3332ea9d7d1a5b8832cabe1def0b00450299213a93cc960401b5dc7e84271'

const ECDSA: [signature: string, key: string, isValid: boolean][] = [
  [R + LOW_S, `02${X}`, true],
  [R + HIGH_S, `04${X}${Y}`, true],
  [R + LOW_S, `06${X}${Y}`, true],
  [R + LOW_S, `07${X}${Y}`, false],
  [R + LOW_S, `03${X}`, false],
  [R + LOW_S, `02${X_OFF_CURVE}`, false],
  [R + ORDER, `02${X}`, false],
  ['00'.repeat(64), `02${X}`, false]
]

const INTERNAL_KEY = '187791b6f712a8ea41c8ecdd0ee77fab3e85263b37e1ec18a3651926b3a6cf27'
const TWEAK = 'cbd8679ba636c1110ea247542cfbd964131a6be84f873f7f3b62a777528ed001'
const OUTPUT_KEY = '147c9c57132f6e7ecddba9800bb0c4449251c92a1e60371ee77557b6620f3ea3'

const TWEAKS: [internalKey: string, tweak: string, parity: number, isValid: boolean][] = [
  [INTERNAL_KEY, TWEAK, 1, true],
  [INTERNAL_KEY, TWEAK, 0, false],
  [OUTPUT_KEY, ORDER, 0, false],
  [X_OFF_CURVE, TWEAK, 1, false]
]

export function passesSelfTest(backend: SignatureBackend): boolean {
  const [message, output] = [fromHex(MESSAGE), fromHex(OUTPUT_KEY)]
  return (
    SCHNORR.every(([r, s, isValid]) => backend.verifySchnorr(fromHex(r + s), message, fromHex(X)) === isValid) &&
    ECDSA.every(([both, key, isValid]) => backend.verifyEcdsa(fromHex(both), message, fromHex(key)) === isValid) &&
    TWEAKS.every(
      ([key, tweak, parity, isValid]) => backend.checkTweak(fromHex(key), fromHex(tweak), output, parity) === isValid
    )
  )
}

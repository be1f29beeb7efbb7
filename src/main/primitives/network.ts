import type { Hash } from './hash.ts'

/** Soft forks that apply from a fixed height. */
export type BuriedFork = 'bip34' | 'cltv' | 'dersig' | 'csv' | 'segwit'

/** A soft fork that miners signal for (BIP9). Times are median times, in Unix seconds. */
export interface Deployment {
  name: string
  bit: number
  startTime: number
  timeout: number
  minActivationHeight: number
  period: number
  threshold: number
}

export interface GenesisFields {
  /** The text in the coinbase's script. */
  message: string
  outputScript: string
  time: number
  bits: number
  nonce: number
}

/** Everything that tells one chain from another. Byte strings are hex. */
export interface Network {
  /** What `--chain` takes and `getblockchaininfo` gives. */
  readonly name: string
  readonly title: string
  /** The chain's folder inside the data folder. */
  readonly folder: string
  readonly magic: string
  readonly port: number
  readonly rpcPort: number
  readonly genesis: GenesisFields & { hash: Hash }
  readonly powLimit: bigint
  /** Seconds. */
  readonly blockInterval: number
  readonly retargetBlocks: number
  readonly allowMinDifficultyBlocks: boolean
  readonly noRetargeting: boolean
  readonly bip94: boolean
  readonly halvingInterval: number
  readonly activationHeights: Readonly<Record<BuriedFork, number>>
  /** On the chain that has this block at BIP34's height, no coinbase can repeat for a long while after. */
  readonly bip34Hash?: Hash
  /** Blocks that break rules which otherwise apply from genesis, with the flags that they do pass. */
  readonly scriptFlagExceptions: Readonly<Record<Hash, readonly ('P2SH' | 'WITNESS')[]>>
  /** By height, the blocks whose coinbase repeats an earlier one (BIP30). */
  readonly repeatedCoinbases: Readonly<Record<number, Hash>>
  readonly signetChallenge?: string
  readonly deployments: readonly Deployment[]
  /** Hashes by height, which only private networks have. */
  readonly checkpoints: Readonly<Record<number, Hash>>
  readonly minimumChainWork: bigint
  readonly assumeValid?: Hash
  readonly txCountAtTime: { time: number; count: number; perSecond: number }
  readonly chainGB: number
  readonly coinSetGB: number
  readonly dnsSeeds: readonly string[]
  readonly bech32: string
  readonly prefixes: {
    pubkeyHash: number
    scriptHash: number
    wif: number
    xpub: number
    xprv: number
    coinType: number
  }
}

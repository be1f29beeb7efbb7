// Each public network's constants, as in Bitcoin Core 31.
import type { Network } from './network.ts'

const FIRST_COINBASE = {
  message: 'The Times 03/Jan/2009 Chancellor on brink of second bailout for banks',
  outputScript:
    '4104678afdb0fe5548271967f1a67130b7105cd6a828e03909a67962e0ea1f61deb649f6bc3f4cef38c4f35504e51ec112de5c384df7ba0b8d578a4c702b6bf11d5fac'
}

const COMMON = {
  blockInterval: 600,
  retargetBlocks: 2016,
  allowMinDifficultyBlocks: false,
  noRetargeting: false,
  bip94: false,
  halvingInterval: 210_000,
  scriptFlagExceptions: {},
  repeatedCoinbases: {},
  deployments: [],
  checkpoints: {}
}
const TEST_PREFIXES = { pubkeyHash: 111, scriptHash: 196, wif: 239, xpub: 0x043587cf, xprv: 0x04358394, coinType: 1 }

export const MAINNET: Network = {
  ...COMMON,
  name: 'main',
  title: 'Mainnet',
  folder: '',
  magic: 'f9beb4d9',
  port: 8333,
  rpcPort: 8332,
  genesis: {
    ...FIRST_COINBASE,
    hash: '000000000019d6689c085ae165831e934ff763ae46a2a6c172b3f1b60a8ce26f',
    time: 1231006505,
    bits: 0x1d00ffff,
    nonce: 2083236893
  },
  powLimit: 0x00000000ffffffffffffffffffffffffffffffffffffffffffffffffffffffffn,
  activationHeights: { bip34: 227931, cltv: 388381, dersig: 363725, csv: 419328, segwit: 481824 },
  bip34Hash: '000000000000024b89b42a942fe0d9fea3bb44ab7bd1b19115dd6a759c0808b8',
  scriptFlagExceptions: {
    '00000000000002dc756eebf4f49723ed8d30cc28a5f108eb94b1ba88ac4f9c22': [],
    '0000000000000000000f14c35b2d841e986ab5441de8c585d5ffe55ea1e395ad': ['P2SH', 'WITNESS']
  },
  assumeValid: '00000000000000000000ccebd6d74d9194d8dcdc1d177c478e094bfad51ba5ac',
  repeatedCoinbases: {
    '91842': '00000000000a4d0a398161ffc163c503763b1f4360639393e0e4c8e300e0caec',
    '91880': '00000000000743f190a18c5577a3c2d2a1f610ae9601ac046a38084ccb7cd721'
  },
  minimumChainWork: 0x1128750f82f4c366153a3a030n,
  txCountAtTime: { time: 1772055173, count: 1315805869, perSecond: 5.40111006496122 },
  chainGB: 856,
  coinSetGB: 14,
  dnsSeeds: [
    'dnsseed.bluematt.me',
    'seed.bitcoin.jonasschnelli.ch',
    'seed.btc.petertodd.net',
    'seed.bitcoin.sprovoost.nl',
    'dnsseed.emzy.de',
    'seed.bitcoin.wiz.biz',
    'seed.mainnet.achownodes.xyz'
  ],
  bech32: 'bc',
  prefixes: { pubkeyHash: 0, scriptHash: 5, wif: 128, xpub: 0x0488b21e, xprv: 0x0488ade4, coinType: 0 }
}

export const TESTNET3: Network = {
  ...COMMON,
  name: 'test',
  title: 'Testnet3',
  folder: 'testnet3',
  magic: '0b110907',
  port: 18333,
  rpcPort: 18332,
  genesis: {
    ...FIRST_COINBASE,
    hash: '000000000933ea01ad0ee984209779baaec3ced90fa3f408719526f8d77f4943',
    time: 1296688602,
    bits: 0x1d00ffff,
    nonce: 414098458
  },
  powLimit: 0x00000000ffffffffffffffffffffffffffffffffffffffffffffffffffffffffn,
  allowMinDifficultyBlocks: true,
  activationHeights: { bip34: 21111, cltv: 581885, dersig: 330776, csv: 770112, segwit: 834624 },
  bip34Hash: '0000000023b3a96d3484e5abb3755c413e7d41500f8e2a5c3f0dd01299cd8ef8',
  scriptFlagExceptions: { '00000000dd30457c001f4095d208cc1296b0eed002427aa599874af7a432b105': [] },
  assumeValid: '000000007a61e4230b28ac5cb6b5e5a0130de37ac1faf2f8987d2fa6505b67f4',
  minimumChainWork: 0x17dde1c649f3708d14b6n,
  txCountAtTime: { time: 1772051651, count: 536108416, perSecond: 0.02691479016257117 },
  chainGB: 245,
  coinSetGB: 19,
  dnsSeeds: [
    'testnet-seed.bitcoin.jonasschnelli.ch',
    'seed.tbtc.petertodd.net',
    'seed.testnet.bitcoin.sprovoost.nl',
    'testnet-seed.bluematt.me',
    'seed.testnet.achownodes.xyz'
  ],
  bech32: 'tb',
  prefixes: TEST_PREFIXES
}

export const TESTNET4: Network = {
  ...COMMON,
  name: 'testnet4',
  title: 'Testnet4',
  folder: 'testnet4',
  magic: '1c163f28',
  port: 48333,
  rpcPort: 48332,
  genesis: {
    message: '03/May/2024 000000000000000000001ebd58c244970b3aa9d783bb001011fbe8ea8e98e00e',
    outputScript: '21000000000000000000000000000000000000000000000000000000000000000000ac',
    hash: '00000000da84f2bafbbc53dee25a72ae507ff4914b867c565be350b0da8bf043',
    time: 1714777860,
    bits: 0x1d00ffff,
    nonce: 393743547
  },
  powLimit: 0x00000000ffffffffffffffffffffffffffffffffffffffffffffffffffffffffn,
  allowMinDifficultyBlocks: true,
  bip94: true,
  activationHeights: { bip34: 1, cltv: 1, dersig: 1, csv: 1, segwit: 1 },
  assumeValid: '0000000002368b1e4ee27e2e85676ae6f9f9e69579b29093e9a82c170bf7cf8a',
  minimumChainWork: 0x9a0fe15d0177d086304n,
  txCountAtTime: { time: 1772013387, count: 14191421, perSecond: 0.01848579579528412 },
  chainGB: 31,
  coinSetGB: 2,
  dnsSeeds: ['seed.testnet4.bitcoin.sprovoost.nl', 'seed.testnet4.wiz.biz'],
  bech32: 'tb',
  prefixes: TEST_PREFIXES
}

export const SIGNET: Network = {
  ...COMMON,
  name: 'signet',
  title: 'Signet',
  folder: 'signet',
  magic: '0a03cf40',
  port: 38333,
  rpcPort: 38332,
  genesis: {
    ...FIRST_COINBASE,
    hash: '00000008819873e925422c1ff0f99f7cc9bbb232af63a077a480a3633bee1ef6',
    time: 1598918400,
    bits: 0x1e0377ae,
    nonce: 52613770
  },
  powLimit: 0x00000377ae000000000000000000000000000000000000000000000000000000n,
  activationHeights: { bip34: 1, cltv: 1, dersig: 1, csv: 1, segwit: 1 },
  assumeValid: '00000008414aab61092ef93f1aacc54cf9e9f16af29ddad493b908a01ff5c329',
  signetChallenge:
    '512103ad5e0edad18cb1f0fc0d28a3d4f1f3e445640337489abb10404f2d1e086be430210359ef5021964fe22d6f8e05b2463c9540ce96883fe3b278760f048f5189f2e6c452ae',
  minimumChainWork: 0xb463ea0a4b8n,
  txCountAtTime: { time: 1772055248, count: 28676833, perSecond: 0.06736623436338929 },
  chainGB: 24,
  coinSetGB: 4,
  dnsSeeds: ['seed.signet.bitcoin.sprovoost.nl', 'seed.signet.achownodes.xyz'],
  bech32: 'tb',
  prefixes: TEST_PREFIXES
}

export const REGTEST: Network = {
  ...COMMON,
  name: 'regtest',
  title: 'Regtest',
  folder: 'regtest',
  magic: 'fabfb5da',
  port: 18444,
  rpcPort: 18443,
  genesis: {
    ...FIRST_COINBASE,
    hash: '0f9188f13cb7b2c71f2a335e3a4fc328bf5beb436012afca590b1a11466e2206',
    time: 1296688602,
    bits: 0x207fffff,
    nonce: 2
  },
  powLimit: 0x7fffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffn,
  retargetBlocks: 144,
  allowMinDifficultyBlocks: true,
  noRetargeting: true,
  halvingInterval: 150,
  activationHeights: { bip34: 1, cltv: 1, dersig: 1, csv: 1, segwit: 0 },
  deployments: [
    { name: 'testdummy', bit: 28, startTime: 0, timeout: Infinity, minActivationHeight: 0, period: 144, threshold: 108 }
  ],
  minimumChainWork: 0n,
  txCountAtTime: { time: 0, count: 0, perSecond: 0.001 },
  chainGB: 0,
  coinSetGB: 0,
  dnsSeeds: [],
  bech32: 'bcrt',
  prefixes: TEST_PREFIXES
}

export const NETWORKS = { main: MAINNET, test: TESTNET3, testnet4: TESTNET4, signet: SIGNET, regtest: REGTEST } as const

export type NetworkName = keyof typeof NETWORKS

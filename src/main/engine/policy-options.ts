// The options that change what the mempool accepts and what goes into block templates.
import { MAX_BLOCK_WEIGHT } from '../consensus/limits.ts'
import { DEFAULT_POLICY, type Policy } from '../mempool/policy.ts'
import { OptionError, type OptionTable, type OptionValues } from './arguments.ts'
import { feeRate, satoshisPerKvb, toggle, whole } from './option-kinds.ts'

/** The mempool must have room for a good many of the largest clusters. */
const MEMPOOL_BYTES_PER_CLUSTER_VBYTE = 40

export const POLICY_OPTIONS = {
  minrelaytxfee: { kind: feeRate, help: 'The least that is accepted and relayed (default 0.000001).' },
  incrementalrelayfee: { kind: feeRate, help: 'What a replacement must add (default 0.000001).' },
  dustrelayfee: { kind: feeRate, help: 'An output is dust if it costs more at this rate (default 0.00003).' },
  datacarrier: { kind: toggle, help: 'Accept data outputs (default 1).' },
  datacarriersize: {
    kind: whole('BYTES', 0, 2 ** 32 - 1),
    help: "A transaction's data outputs in all (default 100000)."
  },
  permitbaremultisig: { kind: toggle, help: 'Accept bare multisig outputs (default 1).' },
  bytespersigop: {
    kind: whole('N', 0, 1_000_000),
    help: 'The size that a signature operation counts as (default 20).'
  },
  limitclustercount: { kind: whole('N', 1, 64), help: 'The most transactions in a cluster (default 64).' },
  limitclustersize: { kind: whole('KVB', 1, 100_000), help: "A cluster's greatest size (default 101)." },
  acceptnonstdtxn: { kind: toggle, help: 'Accept non-standard transactions. Not on mainnet.' },
  blockmintxfee: { kind: feeRate, help: 'The least that goes into a block (default 0.00000001).' },
  blockmaxweight: {
    kind: whole('WEIGHT', 2000, MAX_BLOCK_WEIGHT),
    help: "A block's greatest weight (default 4000000)."
  },
  blockreservedweight: {
    kind: whole('WEIGHT', 2000, MAX_BLOCK_WEIGHT),
    help: 'Room left for the header and coinbase (default 8000).'
  },
  blockversion: { kind: whole('N', -(2 ** 31), 2 ** 31 - 1), help: "On regtest, mined blocks' version." }
} as const satisfies OptionTable

type PolicyOptions = OptionValues<typeof POLICY_OPTIONS>

export function policyOf(options: PolicyOptions): Policy {
  const usual = DEFAULT_POLICY
  const incrementalFeeRate = satoshisPerKvb(options.incrementalrelayfee) ?? usual.incrementalFeeRate
  return {
    incrementalFeeRate,
    minRelayFeeRate: satoshisPerKvb(options.minrelaytxfee) ?? Math.max(usual.minRelayFeeRate, incrementalFeeRate),
    dustFeeRate: satoshisPerKvb(options.dustrelayfee) ?? usual.dustFeeRate,
    requireStandard: !options.acceptnonstdtxn,
    permitBareMultisig: options.permitbaremultisig ?? usual.permitBareMultisig,
    maxDataCarrierBytes: options.datacarrier === false ? 0 : (options.datacarriersize ?? usual.maxDataCarrierBytes),
    bytesPerSigop: options.bytespersigop ?? usual.bytesPerSigop,
    maxClusterCount: options.limitclustercount ?? usual.maxClusterCount,
    maxClusterVsize: options.limitclustersize ? options.limitclustersize * 1000 : usual.maxClusterVsize,
    blockMinFeeRate: satoshisPerKvb(options.blockmintxfee) ?? usual.blockMinFeeRate,
    blockMaxWeight: options.blockmaxweight ?? usual.blockMaxWeight,
    blockReservedWeight: options.blockreservedweight ?? usual.blockReservedWeight,
    blockVersion: options.blockversion
  }
}

export function checkPolicyOptions(
  options: PolicyOptions & { chain?: string; spv: boolean; maxmempool: number }
): void {
  const given = Object.keys(POLICY_OPTIONS).find((name) => options[name as keyof PolicyOptions] !== undefined)
  if (given && options.spv) throw new OptionError(`--${given} cannot be used with --spv, which has no mempool.`)
  if (options.acceptnonstdtxn && options.chain === 'main')
    throw new OptionError('--acceptnonstdtxn is not for mainnet.')
  if (options.blockversion !== undefined && options.chain !== 'regtest')
    throw new OptionError('--blockversion is for regtest only.')
  const policy = policyOf(options)
  if (policy.blockReservedWeight > policy.blockMaxWeight)
    throw new OptionError(`--blockmaxweight must be at least --blockreservedweight, ${policy.blockReservedWeight}.`)
  const leastMB = Math.ceil((policy.maxClusterVsize * MEMPOOL_BYTES_PER_CLUSTER_VBYTE) / 1_000_000)
  if (options.maxmempool < leastMB) throw new OptionError(`This --limitclustersize needs a --maxmempool of ${leastMB}.`)
}

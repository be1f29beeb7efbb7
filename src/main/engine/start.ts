import { Indexes } from '../chain/indexes/indexes.ts'
import { Mempool } from '../mempool/mempool.ts'
import { PeerManager } from '../p2p/peer-manager.ts'
import { Service } from '../p2p/wire/services.ts'
import { lightServices, serveLightClients } from '../sync/light-service/light-service.ts'
import { LightClient } from '../sync/light/light-client.ts'
import { Sync } from '../sync/sync.ts'
import { Wallets } from '../wallet/wallets.ts'
import type { WalletSettings } from './chain-wallet-node.ts'
import type { LogEntry } from './file-log.ts'
import { FullWalletNode } from './full-wallet-node.ts'
import { LightWalletNode } from './light-wallet-node.ts'
import type { BitcoinNode } from './node.ts'
import { openChain, START_LOCK, type OpenChain } from './open-chain.ts'
import { satoshisPerKvb } from './option-kinds.ts'
import type { NodeOptions } from './options.ts'
import { policyOf } from './policy-options.ts'
import { guardGenesis } from './private/genesis-guard.ts'
import { Teardown } from './teardown.ts'
import { Warnings } from './warnings/warnings.ts'

function servicesOf({ options }: OpenChain): bigint {
  if (options.spv) return Service.WITNESS
  return Service.WITNESS | Service.NETWORK_LIMITED | (options.prune ? 0n : Service.NETWORK) | lightServices(options)
}

function openMempool({ options, chain, pool, directory, log }: OpenChain): Promise<Mempool> {
  const { maxmempool: maxMB, mempoolexpiry: expiryHours, persistmempool: persist } = options
  const [policy, estimatesFees] = [policyOf(options), !options.blocksonly]
  return Mempool.open({ chain, pool, directory, log, maxMB, expiryHours, persist, policy, estimatesFees })
}

function openPeers(base: OpenChain): Promise<PeerManager> {
  const { options, network, directory, clock, log, chain } = base
  return PeerManager.open({
    ...{ ...options, network, directory, clock, log },
    maxConnections: options.maxconnections,
    timing: options.peertimeout ? { handshake: options.peertimeout * 1000, grace: options.peertimeout * 1000 } : {},
    services: servicesOf(base),
    requiredServices: options.spv ? (options.spvbloom ? Service.BLOOM : Service.COMPACT_FILTERS) : undefined,
    relayTransactions: !options.spv && !options.blocksonly,
    height: () => chain.tip.height,
    blocksBehind: () => (clock.now() - chain.tip.time) / network.blockInterval,
    isInitialSync: () => chain.isInitialSync
  })
}

function walletSettingsOf({ addresstype, fallbackfee, mintxfee }: NodeOptions): WalletSettings {
  const perVbyte = (rate: string | undefined): number | undefined => (satoshisPerKvb(rate) ?? 0) / 1000 || undefined
  return { addressType: addresstype, fallbackFeeRate: perVbyte(fallbackfee), ownMinFeeRate: perVbyte(mintxfee) }
}

export function startBitcoinNode(options: NodeOptions, onLog?: (line: LogEntry) => void): Promise<BitcoinNode> {
  const startedAt = Date.now()
  return Teardown.guard(async (teardown) => {
    const base = await openChain(options, teardown, onLog)
    const { chain, directory, log } = base
    const indexes = teardown.keep(await Indexes.open({ ...options, chain, directory, log }))
    const mempool = options.spv ? undefined : teardown.keep(await openMempool(base))
    const peers = teardown.keep(await openPeers(base))
    const sync = teardown.keep(new Sync({ chain, peers, mempool, log }))
    const warnings = teardown.keep(new Warnings({ chain, peers, sync }, log))
    const light = options.spv
      ? teardown.keep(await LightClient.open({ chain, peers, sync, directory, bloom: options.spvbloom, log }))
      : undefined
    if (!light) serveLightClients({ ...options, chain, peers, sync, indexes })
    const settings = { ...walletSettingsOf(options), paymentWarnings: () => warnings.beforePaying }
    const walletNode = light
      ? new LightWalletNode(light, settings)
      : new FullWalletNode({ chain, mempool: mempool!, indexes, sync }, settings)
    const wallets = teardown.keep(await Wallets.open({ directory, node: walletNode, log }))
    chain.keepBlocksFrom(START_LOCK, undefined)
    guardGenesis({ chain, peers, log })
    await peers.start()
    return { ...base, indexes, light, mempool, peers, sync, warnings, wallets, startedAt, stop: teardown.run }
  })
}

import type { BitcoinNode } from '../../../engine/node.ts'
import { DEFAULT_POLICY } from '../../../mempool/policy.ts'
import { isRoutable } from '../../../p2p/addresses/groups.ts'
import { formatEndpoint } from '../../../p2p/endpoint.ts'
import type { Peer } from '../../../p2p/peer.ts'
import { HOST_KINDS, parseHost } from '../../../p2p/wire/host.ts'
import { PROTOCOL_VERSION } from '../../../p2p/wire/messages.ts'
import { serviceNames } from '../../../p2p/wire/services.ts'
import { btc } from '../json.ts'
import { method } from '../method.ts'

/** Clients read `version` to learn which calls they can make, so it names the Bitcoin Core whose RPC this follows. */
const RPC_DIALECT = 310000

const servicesHex = (services: bigint): string => services.toString(16).padStart(16, '0')
const seconds = (ms: number | undefined): number | undefined => ms && Math.round(ms * 1000) / 1e6
const networkOf = (host: string): string => (isRoutable(host) ? parseHost(host)!.kind : 'not_publicly_routable')

function peerJson(peer: Peer, node: BitcoinNode): object {
  const { connection, handshake } = peer
  const seenAs = handshake.theirs?.receiver
  const sync = handshake.isComplete && !peer.isProbe ? node.sync.peerStatus(peer) : undefined
  const gossip = node.peers.addressRelay.statusOf(peer)
  return {
    id: peer.id,
    addr: peer.address,
    addrbind: formatEndpoint(peer.local),
    addrlocal: seenAs && !['::', '0.0.0.0'].includes(seenAs.host) ? formatEndpoint(seenAs) : undefined,
    network: networkOf(peer.remote.host),
    services: servicesHex(peer.services),
    servicesnames: serviceNames(peer.services),
    relaytxes: peer.relay,
    lastsend: Math.floor(connection.lastSentAt / 1000),
    lastrecv: Math.floor(connection.lastReceivedAt / 1000),
    last_transaction: peer.lastTxAt,
    last_block: peer.lastBlockAt,
    bytessent: peer.bytesSent,
    bytesrecv: peer.bytesReceived,
    conntime: peer.connectedAt,
    timeoffset: handshake.timeOffset,
    pingtime: seconds(peer.pingMs),
    minping: seconds(peer.minPingMs),
    pingwait: seconds(peer.pingWaitMs),
    version: peer.version,
    subver: peer.userAgent,
    inbound: peer.inbound,
    bip152_hb_to: sync?.highBandwidthTo ?? false,
    bip152_hb_from: sync?.highBandwidthFrom ?? false,
    startingheight: peer.startHeight,
    presynced_headers: sync?.presyncedHeaders ?? -1,
    synced_headers: sync?.syncedHeaders ?? -1,
    synced_blocks: sync?.syncedBlocks ?? -1,
    inflight: sync?.inflight ?? [],
    addr_relay_enabled: gossip.isEnabled,
    addr_processed: gossip.processed,
    addr_rate_limited: gossip.rateLimited,
    permissions: peer.permissions,
    last_inv_sequence: sync?.announcements?.sequence ?? 0,
    inv_to_send: sync?.announcements?.waiting ?? 0,
    minfeefilter: btc(sync?.minFeeFilter ?? 0),
    bytessent_per_msg: peer.bytesSentByCommand,
    bytesrecv_per_msg: peer.bytesReceivedByCommand,
    connection_type: peer.type,
    transport_protocol_type: peer.transport,
    session_id: connection.transport?.sessionId ?? '',
    last_reject: peer.lastReject
  }
}

/** The median of the outbound peers' clocks against ours, once there are five to ask. */
function timeOffset(peers: readonly Peer[]): number {
  const offsets = peers.filter((peer) => !peer.inbound).map(({ handshake }) => handshake.presentOffset)
  return offsets.length < 5 ? 0 : offsets.sort((a, b) => a - b)[offsets.length >> 1]!
}

export const methods = [
  method({
    name: 'getpeerinfo',
    category: 'Network',
    help: "Describes each connection. `last_reject` is the peer's latest BIP61 complaint, if it made one.",
    run: (_, { node }) => node.peers.connections.map((peer) => peerJson(peer, node))
  }),

  method({
    name: 'getconnectioncount',
    category: 'Network',
    help: 'The number of connections to other nodes.',
    run: (_, { node }) => node.peers.connections.length
  }),

  method({
    name: 'ping',
    category: 'Network',
    help: 'Pings every peer. getpeerinfo then shows the times.',
    run(_, { node }) {
      for (const peer of node.peers.peers) peer.ping()
    }
  }),

  method({
    name: 'getnettotals',
    category: 'Network',
    help: 'The bytes sent to and received from peers since the start.',
    run: (_, { node }) => ({
      totalbytesrecv: node.peers.traffic.received,
      totalbytessent: node.peers.traffic.sent,
      timemillis: Date.now(),
      uploadtarget: {
        timeframe: 86400,
        target: 0,
        target_reached: false,
        serve_historical_blocks: true,
        bytes_left_in_cycle: 0,
        time_left_in_cycle: 0
      }
    })
  }),

  method({
    name: 'getnetworkinfo',
    category: 'Network',
    help: "This node's services, connections and reachable networks.",
    run(_, { node }) {
      const { connections, peers, services, relayTransactions, router, listening } = node.peers
      const inbound = connections.filter((peer) => peer.inbound).length
      return {
        version: RPC_DIALECT,
        subversion: node.peers.userAgent,
        protocolversion: PROTOCOL_VERSION,
        localservices: servicesHex(services),
        localservicesnames: serviceNames(services),
        localrelay: relayTransactions,
        timeoffset: timeOffset(peers),
        networkactive: node.peers.isActive,
        connections: connections.length,
        connections_in: inbound,
        connections_out: connections.length - inbound,
        networks: HOST_KINDS.map((name) => {
          const reachable = router.reaches(name)
          const proxy = reachable && router.proxy ? formatEndpoint(router.proxy) : ''
          return { name, limited: !reachable, reachable, proxy, proxy_randomize_credentials: proxy !== '' }
        }),
        relayfee: btc((node.mempool?.policy ?? DEFAULT_POLICY).minRelayFeeRate),
        incrementalfee: btc((node.mempool?.policy ?? DEFAULT_POLICY).incrementalFeeRate),
        localaddresses: listening
          .filter(({ host }) => isRoutable(host))
          .map(({ host, port }) => ({ address: host, port, score: 1 })),
        warnings: node.warnings.messages
      }
    }
  })
]

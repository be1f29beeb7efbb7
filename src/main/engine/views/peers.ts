import type { Handlers } from '../../../shared/contract/define.ts'
import type { peersCalls, PeersSummary, PeerView } from '../../../shared/contract/peers.ts'
import { CodedError } from '../../../shared/errors.ts'
import { trimInput } from '../../../shared/input.ts'
import type { Peer } from '../../p2p/peer.ts'
import type { Traffic } from '../../p2p/transport/connection.ts'
import { parseHost } from '../../p2p/wire/host.ts'
import { serviceNames } from '../../p2p/wire/services.ts'
import type { BitcoinNode } from '../node.ts'

const KEPT_SAMPLES = 300

/** The recent rates, from the running totals. */
export class TrafficLog {
  readonly samples: PeersSummary['traffic'] = []
  readonly #totals: Readonly<Traffic>
  #last: Traffic & { at: number }

  constructor(totals: Readonly<Traffic>) {
    this.#totals = totals
    this.#last = { ...totals, at: performance.now() }
  }

  sample(): void {
    const now = { ...this.#totals, at: performance.now() }
    const rate = (name: keyof Traffic): number =>
      Math.round((1000 * (now[name] - this.#last[name])) / (now.at - this.#last.at))
    this.samples.push({ time: Date.now() / 1000, sent: rate('sent'), received: rate('received') })
    if (this.samples.length > KEPT_SAMPLES) this.samples.shift()
    this.#last = now
  }
}

function peerView(peer: Peer, { sync }: BitcoinNode): PeerView {
  const { lastReject: reject } = peer
  const height = Math.max(sync.bestKnown(peer)?.height ?? -1, peer.startHeight)
  return {
    id: peer.id,
    address: peer.address,
    isInbound: peer.inbound,
    connectionType: peer.type,
    transport: peer.transport,
    sessionId: peer.connection.transport?.sessionId || undefined,
    software: peer.userAgent,
    version: peer.version,
    services: serviceNames(peer.services),
    connectedAt: peer.connectedAt,
    pingMs: peer.pingMs,
    height: height < 0 ? undefined : height,
    relaysTransactions: peer.relay,
    sent: peer.bytesSent,
    received: peer.bytesReceived,
    sentByMessage: peer.bytesSentByCommand,
    receivedByMessage: peer.bytesReceivedByCommand,
    lastReject: reject && `Our ${reject.message} ${reject.hash ?? 'message'}: ${reject.reason} (code ${reject.code})`
  }
}

export function peerHandlers(node: BitcoinNode, traffic: TrafficLog): Handlers<typeof peersCalls> {
  const { peers, clock } = node
  function peerWith(id: number): Peer {
    const peer = peers.peers.find((each) => each.id === id)
    if (!peer) throw new CodedError('not-connected', 'This peer is no longer connected.')
    return peer
  }
  return {
    'peers.summary': () => ({
      ...peers.traffic,
      peers: peers.peers.map((peer) => peerView(peer, node)),
      unreached: peers.chosen.list().flatMap(({ name, peer, failure }) => (peer ? [] : [{ address: name, failure }])),
      banned: peers.bans.list().map(({ subnet, until }) => ({ subnet: String(subnet), until })),
      traffic: traffic.samples
    }),
    'peers.add'({ address }) {
      peers.chosen.add(trimInput(address))
      return {}
    },
    'peers.forget'({ address }) {
      peers.chosen.remove(address)
      return {}
    },
    'peers.disconnect'({ id }) {
      peers.disconnect(peerWith(id))
      return {}
    },
    async 'peers.ban'({ id, seconds }) {
      const { host } = peerWith(id).remote
      if (!parseHost(host))
        throw new CodedError('bad-subnet', 'Only an address can be banned, and this peer was added by name.')
      await peers.bans.add(host, clock.now() + seconds)
      return {}
    },
    async 'peers.unban'({ subnet }) {
      await peers.bans.remove(subnet)
      return {}
    }
  }
}

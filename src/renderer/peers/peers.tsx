import { Network, Plus } from 'lucide-react'
import { useState, type ReactNode } from 'react'
import type { PeersSummary, PeerView } from '../../shared/contract/peers.ts'
import { Button } from '../common/button.tsx'
import { Chart } from '../common/chart.tsx'
import { formatBytes, formatClock, formatCount, formatTime, plural } from '../common/format.ts'
import { Card, Page } from '../common/layout.tsx'
import { Badge } from '../common/notice.tsx'
import { Empty, Loaded } from '../common/states.tsx'
import { Table, type Column } from '../common/table.tsx'
import { toastFailure } from '../common/toast.tsx'
import { client } from '../engine/platform.ts'
import { refresh, useCall } from '../engine/queries.ts'
import { AddPeer } from './add-peer.tsx'
import { PeerDetail } from './peer-detail.tsx'

function peerColumns(open: (peer: PeerView) => void): Column<PeerView>[] {
  return [
    {
      title: 'Address',
      width: 'minmax(116px, 1.5fr)',
      cell: (peer) => (
        <button type="button" className="link clip" onClick={() => open(peer)}>
          {peer.address}
        </button>
      ),
      sortBy: (peer) => peer.address
    },
    {
      title: 'Direction',
      width: 'minmax(68px, 0.6fr)',
      cell: (peer) => (peer.isInbound ? 'In' : 'Out'),
      sortBy: (peer) => Number(peer.isInbound)
    },
    {
      title: 'Software',
      width: 'minmax(80px, 1.5fr)',
      cell: (peer) => <span className="clip">{peer.software}</span>,
      sortBy: (peer) => peer.software
    },
    {
      title: 'Transport',
      width: 'minmax(72px, 0.6fr)',
      cell: ({ transport }) => <Badge tone={transport === 'v2' ? 'good' : 'plain'}>{transport}</Badge>,
      sortBy: (peer) => peer.transport
    },
    {
      title: 'Ping',
      width: 'minmax(56px, 0.6fr)',
      right: true,
      cell: ({ pingMs }) => (pingMs === undefined ? '–' : `${formatCount(pingMs)} ms`),
      sortBy: ({ pingMs = Infinity }) => pingMs
    },
    {
      title: 'Height',
      width: 'minmax(62px, 0.6fr)',
      right: true,
      cell: ({ height }) => (height === undefined ? '–' : formatCount(height)),
      sortBy: ({ height = -1 }) => height
    },
    {
      title: 'Traffic',
      width: 'minmax(62px, 0.7fr)',
      right: true,
      cell: (peer) => formatBytes(peer.sent + peer.received),
      sortBy: (peer) => peer.sent + peer.received
    }
  ]
}

function Traffic({ traffic, sent, received }: PeersSummary): ReactNode {
  const totals = (
    <>
      <Badge tone="info">Received {formatBytes(received)}</Badge>
      <Badge tone="warn">Sent {formatBytes(sent)}</Badge>
    </>
  )
  return (
    <Card title="Traffic" aside={totals}>
      <Chart
        label="Bytes received and sent each second"
        shape="line"
        height={150}
        x={traffic.map(({ time }) => time)}
        series={[
          { name: 'received', values: traffic.map((sample) => sample.received) },
          { name: 'sent', values: traffic.map((sample) => sample.sent) }
        ]}
        formatX={formatClock}
        formatY={(rate) => `${formatBytes(rate)}/s`}
      />
    </Card>
  )
}

function Unreached({ unreached }: PeersSummary): ReactNode {
  const forget = (address: string): void =>
    void client.call('peers.forget', { address }).then(() => refresh('peers.summary'), toastFailure)
  return (
    <Card title="Still calling">
      <ul className="lines">
        {unreached.map(({ address, failure }) => (
          <li key={address}>
            <div className="grow">
              <span className="mono">{address}</span>
              <p className="muted small">{failure}</p>
            </div>
            <Button onClick={() => forget(address)}>Stop calling</Button>
          </li>
        ))}
      </ul>
    </Card>
  )
}

function Banned({ banned }: PeersSummary): ReactNode {
  return (
    <Card title="Banned">
      <ul className="lines">
        {banned.map(({ subnet, until }) => (
          <li key={subnet}>
            <span className="grow mono">{subnet}</span>
            <span className="muted small">until {formatTime(until)}</span>
            <Button onClick={() => client.call('peers.unban', { subnet }).catch(toastFailure)}>Lift the ban</Button>
          </li>
        ))}
      </ul>
    </Card>
  )
}

export function Peers(): ReactNode {
  const query = useCall('peers.summary', {})
  const [adding, setAdding] = useState(false)
  const [opened, open] = useState<PeerView>()
  const count = query.data?.peers.length
  const live = query.data?.peers.find(({ id }) => id === opened?.id)
  const add = (
    <Button icon={Plus} onClick={() => setAdding(true)}>
      Add a peer
    </Button>
  )
  return (
    <Page
      title="Peers"
      lead={count ? `Connected to ${plural(count, 'other node')}` : 'The other nodes that yours talks to'}
      actions={add}
    >
      <Loaded query={query}>
        {(summary) => (
          <>
            {summary.peers.length > 0 ? (
              <Table label="Peers" rows={summary.peers} columns={peerColumns(open)} maxHeight={436} onOpen={open} />
            ) : (
              <Card>
                <Empty icon={Network} title="No peers yet">
                  On a public network Bowline finds them by itself, usually within a minute. You can also add one that
                  you know.
                </Empty>
              </Card>
            )}
            {summary.unreached.length > 0 && <Unreached {...summary} />}
            <Traffic {...summary} />
            {summary.banned.length > 0 && <Banned {...summary} />}
          </>
        )}
      </Loaded>
      {adding && <AddPeer onClose={() => setAdding(false)} />}
      {opened && <PeerDetail peer={live ?? opened} isConnected={live !== undefined} onClose={() => open(undefined)} />}
    </Page>
  )
}

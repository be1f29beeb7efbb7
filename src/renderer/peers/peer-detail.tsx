import { useState, type ReactNode } from 'react'
import type { PeerView } from '../../shared/contract/peers.ts'
import { Button } from '../common/button.tsx'
import { Dialog } from '../common/dialog.tsx'
import { Select } from '../common/fields.tsx'
import { formatBytes, formatCount, formatTime } from '../common/format.ts'
import { useAction } from '../common/hooks.ts'
import { Facts, More } from '../common/layout.tsx'
import { Notice, Problem } from '../common/notice.tsx'
import { client } from '../engine/platform.ts'

const DAY = 86_400
const BAN_LENGTHS = [
  { value: 3600, title: 'for an hour' },
  { value: DAY, title: 'for a day' },
  { value: 7 * DAY, title: 'for a week' },
  { value: 365 * DAY, title: 'for a year' }
]

function trafficByMessage({ sentByMessage, receivedByMessage }: PeerView): Record<string, string> {
  const [sent, received] = [new Map(Object.entries(sentByMessage)), new Map(Object.entries(receivedByMessage))]
  const names = [...new Set([...sent.keys(), ...received.keys()])].sort()
  return Object.fromEntries(
    names.map((name) => [name, `${formatBytes(received.get(name) ?? 0)} in, ${formatBytes(sent.get(name) ?? 0)} out`])
  )
}

export function PeerDetail({
  peer,
  isConnected,
  onClose
}: {
  peer: PeerView
  isConnected: boolean
  onClose(): void
}): ReactNode {
  const [seconds, setSeconds] = useState(DAY)
  const { id } = peer
  const part = useAction(async (ban: boolean) => {
    await (ban ? client.call('peers.ban', { id, seconds }) : client.call('peers.disconnect', { id }))
    onClose()
  })
  return (
    <Dialog wide title={`Peer ${id}`} onClose={onClose}>
      {!isConnected && <Notice tone="warn">This peer is no longer connected.</Notice>}
      <Facts
        of={{
          Address: peer.address,
          Direction: peer.isInbound ? 'Inbound: it called us' : `Outbound (${peer.connectionType})`,
          Software: `${peer.software || 'Unnamed'}, protocol ${peer.version}`,
          Transport: peer.transport === 'v2' ? 'v2, encrypted (BIP324)' : `${peer.transport}, not encrypted`,
          'Session id': peer.sessionId && <span className="mono">{peer.sessionId}</span>,
          Services: peer.services.join(', ') || 'None',
          'Wants transactions': peer.relaysTransactions ? 'Yes' : 'No',
          Connected: formatTime(peer.connectedAt),
          Ping: peer.pingMs !== undefined && `${formatCount(peer.pingMs)} ms`,
          'Highest block shown': peer.height !== undefined && formatCount(peer.height),
          Traffic: `${formatBytes(peer.received)} received, ${formatBytes(peer.sent)} sent`,
          'It rejected': peer.lastReject
        }}
      />
      <More title="Traffic by message">
        <Facts of={trafficByMessage(peer)} />
      </More>
      <Problem error={part.error} />
      {isConnected && (
        <div className="row">
          <Button onClick={() => part.run(false)}>Disconnect</Button>
          <span className="grow" />
          <Button kind="danger" onClick={() => part.run(true)}>
            Ban
          </Button>
          <Select label="Length of the ban" hideLabel value={seconds} options={BAN_LENGTHS} onChange={setSeconds} />
        </div>
      )}
    </Dialog>
  )
}

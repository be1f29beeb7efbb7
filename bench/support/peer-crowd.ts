// Many loopback peers that all behave in one way. Arguments: the node's address, the behaviour and how many.
import { randomBytes } from 'node:crypto'
import { once } from 'node:events'
import { PeerManager } from '../../src/main/p2p/peer-manager.ts'
import { encodeMessage } from '../../src/main/p2p/wire/frame.ts'
import { InvType, MAX_PAYLOAD_BYTES, PROTOCOL_VERSION } from '../../src/main/p2p/wire/messages.ts'
import { Service } from '../../src/main/p2p/wire/services.ts'
import { ZERO_HASH } from '../../src/main/primitives/hash.ts'
import { REGTEST } from '../../src/main/primitives/networks.ts'
import { ScriptedPeer } from '../../test/support/scripted-peer.ts'

const [address, behaviour, count] = process.argv.slice(2)
const connect = () => ScriptedPeer.connect(address)
const HEADERS_REQUEST = { version: PROTOCOL_VERSION, locator: [REGTEST.genesis.hash], stop: ZERO_HASH }
const LARGEST = encodeMessage({ command: 'filteradd', data: Buffer.alloc(MAX_PAYLOAD_BYTES - 5) }, REGTEST)

const BEHAVIOURS = {
  v1: connect,
  async v2() {
    const manager = await PeerManager.open({
      network: REGTEST,
      connect: [address],
      services: Service.WITNESS,
      height: () => 0
    })
    await Promise.all([once(manager, 'peer'), manager.start()])
  },
  async flood() {
    const peer = await connect()
    const items = Array.from({ length: 10_000 }, () => ({ type: InvType.WTX, hash: randomBytes(32).toString('hex') }))
    peer.send('inv', { items })
    await peer.sync()
  },
  async deaf() {
    const peer = await connect()
    peer.stopReading()
    for (let i = 0; i < 100; i++) peer.send('getheaders', HEADERS_REQUEST)
  },
  async partial() {
    const peer = await connect()
    await new Promise((resolve) => peer.socket.write(LARGEST.subarray(0, -1), resolve))
  }
}

process.once('disconnect', () => process.exit())
for (let i = 0; i < Number(count); i++) await BEHAVIOURS[behaviour]()
process.send('ready')

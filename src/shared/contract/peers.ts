import { z } from 'zod'
import type { Calls, Events } from './define.ts'

const bytesByMessage = z.record(z.string(), z.number())

const peer = z.object({
  id: z.number(),
  address: z.string(),
  isInbound: z.boolean(),
  /** Why we have this connection, as `getpeerinfo` names it. */
  connectionType: z.string(),
  transport: z.string(),
  sessionId: z.string().optional(),
  software: z.string(),
  version: z.number(),
  services: z.array(z.string()),
  connectedAt: z.number(),
  pingMs: z.number().optional(),
  height: z.number().optional(),
  relaysTransactions: z.boolean(),
  sent: z.number(),
  received: z.number(),
  sentByMessage: bytesByMessage,
  receivedByMessage: bytesByMessage,
  /** What it last refused from us (BIP61). */
  lastReject: z.string().optional()
})

const peersSummary = z.object({
  peers: z.array(peer),
  /** Those that the user named and that are not connected. They are called again and again. */
  unreached: z.array(z.object({ address: z.string(), failure: z.string().optional() })),
  banned: z.array(z.object({ subnet: z.string(), until: z.number() })),
  sent: z.number(),
  received: z.number(),
  /** Bytes a second, the oldest first. */
  traffic: z.array(z.object({ time: z.number(), sent: z.number(), received: z.number() }))
})

const done = z.object({})

export const peersCalls = {
  'peers.summary': { params: z.object({}), result: peersSummary },
  'peers.add': { params: z.object({ address: z.string().max(300) }), result: done },
  'peers.forget': { params: z.object({ address: z.string().max(300) }), result: done },
  'peers.disconnect': { params: z.object({ id: z.int() }), result: done },
  'peers.ban': { params: z.object({ id: z.int(), seconds: z.int().positive() }), result: done },
  'peers.unban': { params: z.object({ subnet: z.string().max(300) }), result: done }
} satisfies Calls

export const peersEvents = { 'peers.changed': z.object({}) } satisfies Events

export type PeerView = z.infer<typeof peer>
export type PeersSummary = z.infer<typeof peersSummary>

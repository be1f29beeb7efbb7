/** Every interval and deadline of the network layer, in milliseconds. */
export const TIMING = {
  /** How often deadlines are checked and free slots are filled. */
  tick: 500,
  dial: 5000,
  proxyDial: 20_000,
  /** An outbound peer that has not completed BIP324's key exchange by then is called again without it. */
  keyExchange: 10_000,
  handshake: 60_000,
  /** A younger connection is not dropped for silence. `--peertimeout` sets this and the one above. */
  grace: 60_000,
  pingInterval: 120_000,
  pingReply: 20 * 60_000,
  /** When every outbound peer leaves a ping unanswered this long, the fault is likely on our side, as in the router. */
  commonSilence: 30_000,
  /** How long a peer has to show that it is still there, after sleep or a change of network. */
  rollCall: 8000,
  /** The wait before a chosen peer is called again doubles from the first to the last. */
  firstRetry: 500,
  lastRetry: 60_000,
  /** How long the address book gets to yield peers before the seeds are asked. */
  seedDelay: 11_000,
  /** Between rounds, at most, while that yields no address. Otherwise the wait doubles from here. */
  seedRetry: 60_000,
  addressFetch: 30_000,
  feelerInterval: 120_000,
  extraBlockOnly: 5 * 60_000,
  /** Between calls to the anchors, while no peer at all answers. */
  anchorRetry: 5000,
  /** The mean of a random wait. */
  addressRelay: 30_000,
  save: 15 * 60_000
}

export type Timing = typeof TIMING

// One home line that scripted peers share: what they send waits a round trip, and then for its share of the rate.

export const MBIT = 125_000

export class SlowLine {
  carried = 0
  #flows = []
  #now = 0

  /** `rate` is in bytes a second, and `delay` in seconds. */
  constructor(rate, delay = 0.1) {
    this.rate = rate
    this.delay = delay
  }

  /** From now on, this peer's bytes come over the line, at no more than `cap` a second. */
  carry({ socket }, cap = Infinity) {
    const flow = { socket, cap, queue: [], write: socket.write.bind(socket) }
    socket.write = (bytes) => flow.queue.push({ bytes, dueAt: this.#now + this.delay }) > 0
    socket.once('close', () => (flow.queue.length = 0))
    this.#flows.push(flow)
  }

  /** All that has been put on the wire for the connection with these ends. */
  sentBetween(port, peerPort) {
    const flow = this.#flows.find(({ socket }) => socket.remotePort === port && socket.localPort === peerPort)
    return flow?.socket.bytesWritten ?? 0
  }

  /** Lets `seconds` pass. The peers that have something to send get equal shares, as TCP roughly gives them. */
  step(seconds) {
    this.#now += seconds
    const isDue = ({ queue }) => queue[0]?.dueAt <= this.#now
    const wantOf = ({ cap, queue }) =>
      Math.min(
        cap * seconds,
        queue.reduce((sum, { bytes }) => sum + bytes.length, 0)
      )
    const busy = this.#flows.filter(isDue).sort((a, b) => wantOf(a) - wantOf(b))
    let left = this.rate * seconds
    for (const [at, flow] of busy.entries()) {
      for (let quota = Math.floor(Math.min(left / (busy.length - at), wantOf(flow))); quota > 0 && isDue(flow);) {
        const [item] = flow.queue
        const piece = item.bytes.subarray(0, quota)
        flow.write(piece)
        item.bytes = item.bytes.subarray(piece.length)
        if (item.bytes.length === 0) flow.queue.shift()
        quota -= piece.length
        left -= piece.length
        this.carried += piece.length
      }
    }
  }

  /** Runs in real time, until the returned function is called. */
  run() {
    let last = performance.now()
    const timer = setInterval(() => {
      this.step(Math.min(0.2, (performance.now() - last) / 1000))
      last = performance.now()
    }, 20)
    return () => clearInterval(timer)
  }
}

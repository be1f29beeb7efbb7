/** 1 Mbit/s. Any line is taken to carry this much, so that one slow peer does not pass for a full line. */
const LEAST_CAPACITY = 125_000
const FULL_SHARE = 0.4
/** What each second leaves of the capacity. With several peers sending, a low total is the line's doing. */
const DECAY = { alone: 0.998, crowded: 0.8 }
const CROWD = 3

/** Tells a slow peer from a full line of our own, on which asking anybody else would only add bytes. */
export class LineMeter {
  /** Several peers are sending at once, so the line may be what holds each of them back. */
  isShared = false
  #peak = 0
  #speeds = [0, 0]

  /** The most that it has lately carried, in bytes a second. */
  get capacity(): number {
    return Math.max(this.#peak, LEAST_CAPACITY)
  }

  get isFull(): boolean {
    return Math.max(...this.#speeds) >= FULL_SHARE * this.capacity
  }

  /** Takes each peer's bytes a second, about once a second. */
  sample(speeds: readonly number[]): void {
    const total = speeds.reduce((sum, speed) => sum + speed, 0)
    const senders = speeds.filter((speed) => speed > total / (4 * speeds.length)).length
    this.isShared = senders >= CROWD
    this.#speeds = [this.#speeds[1]!, total]
    const mean = (this.#speeds[0]! + total) / 2
    this.#peak = Math.max(mean, this.#peak * (this.isShared ? DECAY.crowded : DECAY.alone))
  }

  /** A second peer was tried and added nothing, so what the line carries now is all that it can. */
  noteFull(): void {
    this.#peak = Math.max(...this.#speeds)
  }
}

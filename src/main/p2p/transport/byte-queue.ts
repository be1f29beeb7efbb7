/** Chunks this small are merged, so that a peer who sends a byte at a time does not cost an object a byte. */
const SMALL_CHUNK = 1024

/** What has arrived from a socket. Nothing is set aside for a message until all of it is here. */
export class ByteQueue {
  readonly #chunks: Buffer[] = []
  #length = 0

  get length(): number {
    return this.#length
  }

  push(chunk: Buffer): void {
    this.#length += chunk.length
    const last = this.#chunks.at(-1)
    if (!last || last.length + chunk.length > SMALL_CHUNK) return void this.#chunks.push(chunk)
    const merged = Buffer.allocUnsafeSlow(last.length + chunk.length)
    merged.set(last)
    merged.set(chunk, last.length)
    this.#chunks[this.#chunks.length - 1] = merged
  }

  /** The first `length` bytes, or all if there are fewer. It may be a view, so it is not for keeping. */
  peek(length: number): Buffer {
    const [first] = this.#chunks
    if (first && first.length >= length) return first.subarray(0, length)
    return this.#copyInto(Buffer.allocUnsafe(Math.min(length, this.#length)))
  }

  /** Like `peek`, and moves past them. */
  read(length: number): Buffer {
    const bytes = this.peek(length)
    this.#discard(bytes.length)
    return bytes
  }

  /** Moves `length` bytes into memory of their own, which can be kept without keeping anything else alive. */
  take(length: number): Buffer {
    const bytes = this.#copyInto(Buffer.allocUnsafeSlow(Math.min(length, this.#length)))
    this.#discard(bytes.length)
    return bytes
  }

  clear(): void {
    this.#discard(this.#length)
  }

  #copyInto(target: Buffer): Buffer {
    for (let i = 0, at = 0; at < target.length; i++) at += this.#chunks[i]!.copy(target, at)
    return target
  }

  #discard(length: number): void {
    this.#length -= length
    let whole = 0
    while (whole < this.#chunks.length && this.#chunks[whole]!.length <= length) length -= this.#chunks[whole++]!.length
    if (whole > 0) this.#chunks.splice(0, whole)
    if (length > 0) this.#chunks[0] = this.#chunks[0]!.subarray(length)
  }
}

/** Decompresses Snappy's raw format into one buffer, again and again. Bad input throws, or gives bad output. */
export class Unsnapper {
  /** The last result starts here. */
  bytes = new Uint8Array(8192)
  view = new DataView(this.bytes.buffer)

  /** Makes room for a result of this size. Copies go four bytes at a time, and may run a little over. */
  reserve(size: number): void {
    if (size + 8 <= this.bytes.length) return
    this.bytes = new Uint8Array(size + 8)
    this.view = new DataView(this.bytes.buffer)
  }

  /** Returns the result's size. The source must have three readable bytes after `end`. */
  decompress(source: DataView, at: number, end: number): number {
    let size = 0
    for (let shift = 0, byte = 0x80; byte & 0x80; shift += 7) size |= ((byte = source.getUint8(at++)) & 0x7f) << shift
    // No tag gives more than 64 bytes for its three.
    if (size < 0 || size > (end - at) * 22) throw new RangeError('A compressed block claims an impossible size')
    this.reserve(size)
    const { bytes, view } = this
    let to = 0
    while (at < end) {
      const tag = source.getUint8(at++)
      let length = (tag >> 2) + 1
      if ((tag & 3) === 0) {
        if (length > 60) {
          const lengthBytes = length - 60
          length = ((source.getUint32(at, true) << (32 - 8 * lengthBytes)) >>> (32 - 8 * lengthBytes)) + 1
          at += lengthBytes
        }
        for (let i = 0; i < length; i += 4) view.setInt32(to + i, source.getInt32(at + i, true), true)
        at += length
      } else {
        let distance: number
        if ((tag & 3) === 1) {
          length = ((tag >> 2) & 7) + 4
          distance = ((tag >> 5) << 8) | source.getUint8(at++)
        } else {
          distance = (tag & 3) === 2 ? source.getUint16(at, true) : source.getUint32(at, true)
          at += (tag & 3) === 2 ? 2 : 4
        }
        const from = to - distance
        if (distance >= 4)
          for (let i = 0; i < length; i += 4) view.setInt32(to + i, view.getInt32(from + i, true), true)
        else for (let i = 0; i < length; i++) bytes[to + i] = bytes[from + i]!
      }
      to += length
    }
    if (to !== size || at !== end) throw new RangeError('A compressed block has the wrong size')
    return size
  }
}

/**
 * One of `count` equal parts of the coins, by the first byte of their txid in wire order. `count` is a power of two up
 * to 256. Wallets save which parts they have read, so this meaning must never change.
 */
export interface ScanPart {
  index: number
  count: number
}

/** The keys whose first byte is at least `from`, and below `to`. */
export interface KeyRange {
  from: number
  to: number
}

export function rangeOf({ index, count }: ScanPart = { index: 0, count: 1 }): KeyRange {
  const width = 256 / count
  if (!Number.isInteger(count) || !Number.isInteger(width) || !Number.isInteger(index) || index < 0 || index >= count)
    throw new RangeError(`The coins have no part ${index} of ${count}. The count must be a power of two up to 256.`)
  return { from: index * width, to: (index + 1) * width }
}

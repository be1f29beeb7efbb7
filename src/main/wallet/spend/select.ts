// Choosing coins by what each is worth after the fee to spend it. All lists are sorted, largest first.

const MOST_TRIES = 100_000

/** The first index from `from` on whose worth is at most `limit`. */
function firstAtMost(worths: Float64Array, limit: number, from: number): number {
  let low = from
  for (let high = worths.length; low < high;) {
    const middle = (low + high) >>> 1
    if (worths[middle]! > limit) low = middle + 1
    else high = middle
  }
  return low
}

/** The fewest coins that reach the target, the last of them as small as will do. */
export function selectFewest(worths: Float64Array, target: number): number[] | undefined {
  const chosen: number[] = []
  for (let next = 0, missing = target; next < worths.length; missing -= worths[next++]!) {
    if (worths[next]! > missing) return [...chosen, firstAtMost(worths, missing, next) - 1]
    chosen.push(next)
  }
  return undefined
}

export interface Window {
  low: number
  high: number
  mostCoins: number
  /** What a selection costs in fees, or undefined if it does not do after all. */
  cost(chosen: readonly number[]): number | undefined
}

/** Branch and bound: the cheapest selection whose worth falls inside the window, so that it needs no change. */
export function selectExact(worths: Float64Array, { low, high, mostCoins, cost }: Window): number[] | undefined {
  const remaining = new Float64Array(worths.length + 1)
  for (let i = worths.length - 1; i >= 0; i--) remaining[i] = remaining[i + 1]! + worths[i]!
  const chosen: number[] = []
  let best: { chosen: number[]; cost: number } | undefined
  let tries = 0

  function explore(from: number, sum: number): void {
    if (chosen.length > 0 && sum >= low) {
      const price = cost(chosen)
      tries += 20 + chosen.length
      if (price !== undefined && price < (best?.cost ?? Infinity)) best = { chosen: [...chosen], cost: price }
      return
    }
    const slots = mostCoins - chosen.length
    const first = firstAtMost(worths, high - sum, from)
    for (let i = first; slots > 0 && i < worths.length && tries++ < MOST_TRIES; i++) {
      if (sum + remaining[i]! - remaining[Math.min(i + slots, worths.length)]! < low) return
      if (i > first && worths[i] === worths[i - 1]) continue
      chosen.push(i)
      explore(i + 1, sum + worths[i]!)
      chosen.pop()
    }
  }

  explore(0, 0)
  return best?.chosen
}

/** Amounts are whole satoshis in a `number`: all the money there can be is well below 2^53. */
export const COIN = 100_000_000
export const MAX_MONEY = 21_000_000 * COIN

export function isMoney(satoshis: number): boolean {
  return Number.isInteger(satoshis) && satoshis >= 0 && satoshis <= MAX_MONEY
}

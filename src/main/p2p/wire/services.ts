/** What a node says that it serves. */
export const Service = {
  NETWORK: 1n,
  BLOOM: 1n << 2n,
  WITNESS: 1n << 3n,
  COMPACT_FILTERS: 1n << 6n,
  NETWORK_LIMITED: 1n << 10n,
  P2P_V2: 1n << 11n
} as const

export function hasServices(offered: bigint, wanted: bigint): boolean {
  return (offered & wanted) === wanted
}

export function serviceNames(services: bigint): string[] {
  const names: string[] = []
  for (let bit = 0n; services >> bit > 0n; bit++) {
    if (!hasServices(services, 1n << bit)) continue
    const known = Object.entries(Service).find(([, flag]) => flag === 1n << bit)
    names.push(known?.[0] ?? `UNKNOWN[2^${bit}]`)
  }
  return names
}

// `--whitelist` and `--whitebind`: what the user allows certain peers beyond what strangers get.
import { CodedError } from '../../shared/errors.ts'
import { printable } from '../../shared/text.ts'
import { Subnet } from './addresses/subnet.ts'
import { parseHost } from './wire/host.ts'

/** Bitcoin Core's names, in its order. */
const PERMISSIONS = ['bloomfilter', 'noban', 'forcerelay', 'relay', 'mempool', 'download', 'addr'] as const

export type Permission = (typeof PERMISSIONS)[number]
export type Direction = 'in' | 'out'

const MEANINGS = new Map<string, readonly Permission[]>([
  ...PERMISSIONS.map((name) => [name, [name]] as const),
  ['bloom', ['bloomfilter']],
  ['noban', ['noban', 'download']],
  ['forcerelay', ['forcerelay', 'relay']],
  ['all', PERMISSIONS]
])

export interface WhitelistOptions {
  /** Each `[PERMISSION,…@]ADDRESS[/BITS]`. */
  whitelist?: readonly string[]
  /** Each `[PERMISSION,…@]HOST:PORT`. */
  whitebind?: readonly string[]
  /** What an entry that names no permission gets, besides `noban` and `mempool`. */
  whitelistrelay?: boolean
  whitelistforcerelay?: boolean
}

interface Grant {
  target: string
  permissions: readonly Permission[]
  directions: readonly Direction[]
}

function refuse(option: string, text: string, why: string): never {
  throw new CodedError('bad-option', `--${option}=${printable(text)} cannot be used: ${why}.`)
}

function parseGrant(option: string, text: string, implied: readonly string[]): Grant {
  const at = text.indexOf('@')
  const words = at < 0 ? implied : text.slice(0, at).split(',').filter(Boolean)
  const directions = (['in', 'out'] as const).filter((direction) => words.includes(direction))
  const permissions = words
    .filter((word) => word !== 'in' && word !== 'out')
    .flatMap((word) => MEANINGS.get(word) ?? refuse(option, text, `"${printable(word)}" is not a permission`))
  if (directions.length > 0 && permissions.length === 0) refuse(option, text, 'it names a direction and no permission')
  return { target: text.slice(at + 1), permissions, directions: directions.length > 0 ? directions : ['in'] }
}

export class Whitelist {
  /** Addresses to listen at, and what callers there are granted. */
  readonly binds: readonly Grant[]
  readonly #ranges: readonly (Grant & { subnet: Subnet })[]

  constructor({ whitelist = [], whitebind = [], whitelistrelay = true, whitelistforcerelay }: WhitelistOptions) {
    const implied = ['noban', 'mempool', ...(whitelistforcerelay ? ['forcerelay'] : whitelistrelay ? ['relay'] : [])]
    this.#ranges = whitelist.map((text) => {
      const grant = parseGrant('whitelist', text, implied)
      const subnet = Subnet.parse(grant.target) ?? refuse('whitelist', text, 'it is neither an address nor a subnet')
      return { ...grant, subnet }
    })
    this.binds = whitebind.map((text) => {
      const grant = parseGrant('whitebind', text, implied)
      if (grant.directions.includes('out')) refuse('whitebind', text, 'only inbound peers come through it')
      if (!/(^[^:]*|\]|\/\/[^:]*):\d+$/.test(grant.target)) refuse('whitebind', text, 'it needs a port')
      return grant
    })
  }

  permissionsOf(host: string, direction: Direction, granted: readonly Permission[] = []): Permission[] {
    const parsed = parseHost(host)
    const listed = this.#ranges
      .filter(({ subnet, directions }) => directions.includes(direction) && subnet.contains(parsed))
      .flatMap(({ permissions }) => permissions)
    return PERMISSIONS.filter((name) => granted.includes(name) || listed.includes(name))
  }
}

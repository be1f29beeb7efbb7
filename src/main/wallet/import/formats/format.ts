// What every reader of a format is given, and what it must be.
import { z } from 'zod'
import { CodedError } from '../../../../shared/errors.ts'
import type { BroughtUse } from '../../../../shared/contract/wallet-types.ts'
import { trimInput } from '../../../../shared/input.ts'
import { parseAddress } from '../../../primitives/address.ts'
import { NETWORKS } from '../../../primitives/networks.ts'
import { WalletError } from '../../errors.ts'
import type { Brought } from '../../files.ts'
import type { NewAccount } from '../blueprint.ts'
import type { Found, Hints } from '../extended-keys.ts'

export const KIB = 2 ** 10
export const MIB = 2 ** 20
export const MOST_LINES = 20_000

export interface Format {
  /** Completes "This is …". */
  name: string
  /** Where the window takes it, unless it makes a wallet. */
  use?: BroughtUse
  /** In bytes. */
  largest: number
  /** By its shape alone, so that a damaged one is still named. */
  fits(brought: Brought): boolean
  read(brought: Brought, hints: Hints): Found | Promise<Found>
}

export const Text = z.string().transform(trimInput)

/** An error names the field at fault, and never its value, which may be a key. */
export function fieldsOf<T>(schema: z.ZodType<T>, json: unknown): T {
  const { data, error } = schema.safeParse(json)
  if (!error) return data
  const field = error.issues[0]!.path.map((step) => (/^\w{1,24}$/.test(String(step)) ? String(step) : '…')).join('.')
  throw new WalletError(
    'bad-file',
    field ? `Its field "${field}" is missing, or is not what it should be.` : 'It is not laid out as it should be.'
  )
}

/** Whether the first address is the one that the file gives, which may be written for another test network. */
export function startsWith({ descriptor }: NewAccount, address: string): boolean {
  return Object.values(NETWORKS).some((network) => {
    try {
      return parseAddress(address, network).script.equals(descriptor.script(0))
    } catch {
      return false
    }
  })
}

export const otherFirstAddress = (): WalletError =>
  new WalletError(
    'bad-file',
    'Its keys do not give the first address that it states. It has been changed: export it again.'
  )

/** As `locate`, for work that takes time. */
export async function locateLater<T>(place: string, read: () => T | Promise<T>): Promise<T> {
  try {
    return await read()
  } catch (error) {
    throw error instanceof CodedError ? new CodedError(error.code, `${place}: ${error.message}`) : error
  }
}

export function joined(parts: readonly Found[]): Found {
  return {
    accounts: parts.flatMap(({ accounts }) => accounts),
    warnings: parts.flatMap(({ warnings = [] }) => warnings),
    lacksOrigin: parts.length === 1 ? parts[0]!.lacksOrigin : undefined
  }
}

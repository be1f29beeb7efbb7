import { CodedError, messageOf } from '../../../shared/errors.ts'
import { printable } from '../../../shared/text.ts'
import { RpcError } from './errors.ts'
import { countRequired, helpFor } from './help.ts'
import type { RpcContext, RpcMethod } from './method.ts'
import { allMethods } from './registry.ts'

export type Arguments = readonly unknown[] | Readonly<Record<string, unknown>>

export function findMethod(name: string): RpcMethod {
  const method = allMethods().get(name)
  if (!method) throw new RpcError('method-not-found', 'Method not found')
  return method
}

/** Where a named argument goes: its position and, for a field of `options`, which one. */
export function placeOf({ params = {} }: RpcMethod, name: string): { index: number; field?: string } | undefined {
  const entries = Object.entries(params)
  const index = entries.findIndex(([key, { alias }]) => name === key || name === alias)
  if (index >= 0) return { index }
  const holder = entries.findIndex(
    ([key, { kind }]) => key.endsWith('options') && Object.hasOwn(kind.fields ?? {}, name)
  )
  return holder >= 0 ? { index: holder, field: name } : undefined
}

/** As in Core, `args` may hold the first arguments by position. */
function toPositional(method: RpcMethod, { args = [], ...named }: Readonly<Record<string, unknown>>): unknown[] {
  if (!Array.isArray(args)) throw new RpcError('invalid-parameter', 'Parameter args must be an array')
  const values: unknown[] = [...args]
  const options: Record<string, unknown> = {}
  for (const [name, value] of Object.entries(named)) {
    const place = placeOf(method, name)
    if (!place) throw new RpcError('invalid-parameter', `Unknown named parameter ${name}`)
    if (place.index in values && !(place.field && values[place.index] === options)) {
      const how = place.index < args.length ? 'twice both as positional and named argument' : 'multiple times'
      throw new RpcError('invalid-parameter', `Parameter ${name} specified ${how}`)
    }
    values[place.index] = place.field ? Object.assign(options, { [name]: value }) : value
  }
  return values
}

/** Checks the arguments and runs the method. It fails only with an `RpcError`. */
export async function dispatch(name: string, args: Arguments, context: RpcContext): Promise<unknown> {
  const method = findMethod(name)
  const given = Array.isArray(args) ? args : toPositional(method, args as Record<string, unknown>)
  const params = Object.entries(method.params ?? {})
  if (given.length < countRequired(method.params) || given.length > params.length)
    throw new RpcError('misc', helpFor(method))
  try {
    const values = Object.fromEntries(params.map(([key, param], index) => [key, param.read(given[index], key)]))
    if (name !== 'stop') await context.node.chain.steady()
    return (await method.run(values, context)) ?? null
  } catch (error) {
    if (error instanceof RpcError) throw error
    if (context.signal.aborted) throw new RpcError('client-not-connected', 'Shutting down', { cause: error })
    if (!(error instanceof CodedError)) context.node.log.error(`RPC ${name} failed: ${printable(messageOf(error))}`)
    throw new RpcError('misc', messageOf(error), { cause: error })
  }
}

// The answering end of the contract: checks a request, runs its handler, and turns any error into a value.
import type { z } from 'zod'
import type { Calls } from '../../../shared/contract/define.ts'
import type { Reply, Request } from '../../../shared/contract/wire.ts'
import { CodedError } from '../../../shared/errors.ts'
import { printable } from '../../../shared/text.ts'
import { failureOf } from './requests.ts'

export type AnyHandlers = Record<string, (params: never) => unknown>

/** Names the field and what is wrong with it, and never the value, which may be a secret. */
export function describeIssue({ issues: [issue] }: z.ZodError): string {
  return printable([issue?.path.join('.'), issue?.message].filter(Boolean).join(': '))
}

async function resultOf(calls: Calls, handlers: AnyHandlers, { call, params }: Request): Promise<unknown> {
  if (!Object.hasOwn(calls, call)) throw new CodedError('unknown-call', `There is no call named ${printable(call)}.`)
  const schema = calls[call]!
  const checked = schema.params.safeParse(params ?? (schema.params.safeParse(params).success ? params : {}))
  if (!checked.success) throw new CodedError('bad-params', describeIssue(checked.error))

  const handler = handlers[call]
  if (!handler) throw new CodedError('not-running', 'The node is not running.')
  // Checking also drops every field that the contract does not name, so no key can slip out beside a result.
  const result = schema.result.safeParse(await handler(checked.data as never))
  if (!result.success) throw new Error(`The result of ${call} breaks the contract at ${describeIssue(result.error)}`)
  return result.data
}

/** Gives the reply's text. `onBug` hears of errors that no one meant. */
export async function answer(
  calls: Calls,
  handlers: AnyHandlers,
  request: Request,
  onBug: (error: unknown) => void
): Promise<string> {
  try {
    return JSON.stringify({ id: request.id, result: await resultOf(calls, handlers, request) } satisfies Reply)
  } catch (error) {
    if (!(error instanceof CodedError)) onBug(error)
    return JSON.stringify({ id: request.id, error: failureOf(error) } satisfies Reply)
  }
}

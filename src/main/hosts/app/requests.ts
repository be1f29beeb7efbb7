import { MAX_MESSAGE_BYTES } from '../../../shared/contract/limits.ts'
import type { Failure, Request } from '../../../shared/contract/wire.ts'
import { messageOf } from '../../../shared/errors.ts'
import { errorCode } from '../../primitives/files.ts'

/** Undefined for a message that cannot even be answered. */
export function parseRequest(text: unknown): Request | undefined {
  if (typeof text !== 'string' || text.length > MAX_MESSAGE_BYTES) return undefined
  try {
    const { id, call, params } = JSON.parse(text)
    return typeof id === 'number' && typeof call === 'string' ? { id, call, params } : undefined
  } catch {
    return undefined
  }
}

export function failureOf(error: unknown): Failure {
  return { code: errorCode(error) ?? 'internal', message: messageOf(error) }
}

import { CodedError } from '../../shared/errors.ts'

/**
 * What a refusal says about the thing refused:
 * - `invalid`: it breaks a rule, for good.
 * - `mutated`: these bytes are not what the header commits to; the real block may be fine.
 * - `too-early`: its time is ahead of our clock; it may be fine later.
 * - `orphan`: its parent is unknown.
 * - `known-invalid`: it was found or marked invalid before.
 * - `bad-header`: the header alone is invalid, and is not stored.
 */
export type RuleKind = 'invalid' | 'mutated' | 'too-early' | 'orphan' | 'known-invalid' | 'bad-header'

/** A verdict, as opposed to a failure of ours. `code` is Bitcoin Core's reject reason. */
export class RuleError extends CodedError {
  readonly kind: RuleKind
  readonly detail: string | undefined

  constructor(code: string, detail?: string, kind: RuleKind = 'invalid') {
    super(code, detail ? `${code}, ${detail}` : code)
    this.kind = kind
    this.detail = detail
  }
}

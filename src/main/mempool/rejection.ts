import { CodedError } from '../../shared/errors.ts'

/**
 * What a refusal says about a transaction:
 * - `consensus`: no block may hold it.
 * - `policy`: a block may hold it, but we do not relay it.
 * - `inputs-not-standard`: the same, whatever its witness.
 * - `witness-mutated`, `witness-stripped`: the same transaction with another witness may be fine.
 * - `missing-inputs`: it spends coins that we do not know, or that are gone.
 * - `conflict`: we already have it.
 * - `premature`: a lock or a coinbase's maturity has not passed.
 * - `fee`: it pays too little, for now or without a child.
 * - `confirmed`, `max-fee`: for the user's own submissions, it is in a block already or pays more than was allowed.
 */
type RejectionKind =
  | 'consensus'
  | 'policy'
  | 'inputs-not-standard'
  | 'witness-mutated'
  | 'witness-stripped'
  | 'missing-inputs'
  | 'conflict'
  | 'premature'
  | 'fee'
  | 'confirmed'
  | 'max-fee'

/** `code` is Bitcoin Core's reject reason. */
export class Rejection extends CodedError {
  readonly kind: RejectionKind

  constructor(kind: RejectionKind, code: string, detail?: string) {
    super(code, detail ? `${code}, ${detail}` : code)
    this.kind = kind
  }
}

/** Gives a rejection as a value. Other errors, such as a failed disk, are still thrown. */
export async function orRejection<T>(attempt: () => Promise<T> | T): Promise<T | Rejection> {
  try {
    return await attempt()
  } catch (error) {
    if (error instanceof Rejection) return error
    throw error
  }
}

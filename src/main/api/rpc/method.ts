import type { BitcoinNode } from '../../engine/node.ts'
import type { Params, Values } from './params.ts'

export type Category = 'Blockchain' | 'Control' | 'Mining' | 'Network' | 'Rawtransactions' | 'Util' | 'Wallet'

export interface RpcContext {
  readonly node: BitcoinNode
  /** The NAME of a call to `/wallet/NAME`. */
  readonly walletName?: string
  /** Aborts when the caller has gone or the server is closing. */
  readonly signal: AbortSignal
  /** Asks whoever runs the node to stop it, once this call is answered. Absent where the node is not ours to stop. */
  readonly requestStop?: () => void
}

export interface RpcMethod<P extends Params = Params> {
  readonly name: string
  readonly category: Category
  /** What it does and what it returns. */
  readonly help: string
  /** In positional order, under Bitcoin Core's names. */
  readonly params?: P
  /** Gives plain JSON, with `btc()` for amounts. Fields that are undefined are left out, and bytes become hex. */
  run(values: Values<P>, context: RpcContext): unknown
}

/** Declares a method. Each file in `methods/` exports its own as `methods`. */
export function method<P extends Params>(declaration: RpcMethod<P>): RpcMethod {
  return declaration as RpcMethod
}

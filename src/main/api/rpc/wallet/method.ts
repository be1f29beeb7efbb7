import { CodedError } from '../../../../shared/errors.ts'
import type { WalletErrorCode } from '../../../wallet/errors.ts'
import type { Wallet } from '../../../wallet/wallet.ts'
import { RpcError, type RpcCode } from '../errors.ts'
import { method, type Category, type RpcContext, type RpcMethod } from '../method.ts'
import type { Params, Values } from '../params.ts'
import type * as Tools from './tools.ts'

export type WalletTools = typeof Tools
type Codes = Partial<Record<WalletErrorCode | 'invalid-address', RpcCode>>

interface Declaration<P extends Params, Context> extends Omit<RpcMethod<P>, 'run' | 'category'> {
  category?: Category
  /** Where Bitcoin Core numbers a failure of this method in its own way. */
  codes?: Codes
  run(values: Values<P>, context: RpcContext & Context): unknown
}

const CODES: Codes = {
  'bad-descriptor': 'invalid-address-or-key',
  'bad-name': 'invalid-parameter',
  'bad-psbt': 'deserialization',
  'bad-request': 'invalid-parameter',
  'bad-words': 'invalid-address-or-key',
  'has-descendants': 'invalid-parameter',
  'invalid-address': 'invalid-address-or-key',
  'invalid-key': 'invalid-address-or-key',
  locked: 'wallet-unlock-needed',
  'no-addresses': 'wallet-keypool-ran-out',
  pruned: 'misc',
  'unknown-transaction': 'invalid-address-or-key',
  'unknown-wallet': 'wallet-not-found',
  'wrong-network': 'invalid-address-or-key',
  'wrong-passphrase': 'wallet-passphrase-incorrect'
}

/** Scripts look for these words. */
const MESSAGES: Record<string, string> = {
  locked: 'Error: Please enter the wallet passphrase with walletpassphrase first.',
  'wrong-passphrase': 'Error: The wallet passphrase entered was incorrect.'
}

export function asRpcError(error: unknown, codes?: Codes): unknown {
  if (!(error instanceof CodedError) || error instanceof RpcError) return error
  const code = { ...CODES, ...codes }[error.code as WalletErrorCode] ?? 'wallet'
  return new RpcError(code, MESSAGES[error.code] ?? error.message)
}

/** A method that needs wallet code, but no particular wallet. */
export function toolMethod<P extends Params>({
  codes,
  run,
  ...rest
}: Declaration<P, { tools: WalletTools }>): RpcMethod {
  return method<P>({
    category: 'Wallet',
    ...rest,
    async run(values, context) {
      try {
        return await run(values, { ...context, tools: await import('./tools.ts') })
      } catch (error) {
        throw asRpcError(error, codes)
      }
    }
  })
}

function chooseWallet({ node: { wallets }, walletName }: RpcContext): Wallet {
  if (walletName !== undefined) return wallets.get(walletName)
  const [only, other] = wallets.all
  if (!only) throw new RpcError('wallet-not-found', 'No wallet is loaded. Create one with createwallet.')
  if (!other) return only
  throw new RpcError('wallet-not-specified', 'Multiple wallets are loaded. Select one with the path /wallet/NAME.')
}

/** A method of the wallet at `/wallet/NAME`, or of the only one. It runs once that has caught up with the chain. */
export function walletMethod<P extends Params>(
  declaration: Declaration<P, { tools: WalletTools; wallet: Wallet }>
): RpcMethod {
  return toolMethod<P>({
    ...declaration,
    async run(values, context) {
      const wallet = chooseWallet(context)
      await wallet.caughtUp(context.signal)
      return declaration.run(values, { ...context, wallet })
    }
  })
}

export function lastProcessed({ books }: Wallet): { lastprocessedblock: object } {
  const { cursor } = books.ledger
  return { lastprocessedblock: { hash: cursor.hash, height: cursor.height } }
}

/** For a result's `warnings`, which is left out where there are none. */
export function warningTexts(warnings: readonly { message: string }[]): string[] | undefined {
  return warnings.length > 0 ? warnings.map(({ message }) => message) : undefined
}

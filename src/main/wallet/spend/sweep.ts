import type { FeeChoice } from '../../../shared/contract/wallet-types.ts'
import { trimInput } from '../../../shared/input.ts'
import { COINBASE_MATURITY } from '../../consensus/limits.ts'
import { Keyring } from '../descriptors/keyring.ts'
import { WalletError } from '../errors.ts'
import { privateKeyAccounts } from '../import/private-keys.ts'
import { addAccounts } from '../import/records.ts'
import { Account } from '../ledger/account.ts'
import { buildDraft, type Draft } from './draft.ts'
import { resolveRate } from './fees.ts'
import type { Purse } from './purse.ts'

/** Moves a key's confirmed coins to the wallet. The key is never stored. */
export async function draftSweep(
  purse: Purse,
  { key, password, fee }: { key: string; password?: string; fee: FeeChoice },
  signal: AbortSignal
): Promise<Draft> {
  const { node } = purse
  const { network, accounts } = purse.books
  const { records, keys } = await addAccounts(
    [],
    await privateKeyAccounts(trimInput(key), password, network),
    0,
    network
  )
  if (!node.coinSet)
    throw new WalletError(
      'needs-full-node',
      'A sweep needs the coin set, which light mode lacks. Import the key as a wallet, then send all.'
    )
  const rate = resolveRate(fee, node)
  const target = accounts.source(undefined, false)
  const sources = records.map((record) => new Account(record, network))
  const places = sources.map((account) => ({ account, index: 0, script: account.descriptor.script(0) }))
  const placeOf = (script: Buffer): (typeof places)[number] | undefined =>
    places.find((place) => place.script.equals(script))

  const { block, coins } = await node.coinSet.scan(
    places.map(({ script }) => script),
    { signal }
  )
  const required = coins
    .filter((coin) => !coin.isCoinbase || block.height - coin.height >= COINBASE_MATURITY)
    .map((coin) => ({ ...coin, place: placeOf(coin.script)!, plan: placeOf(coin.script)!.account.plan! }))
  if (required.length === 0)
    throw new WalletError('insufficient-funds', 'This key has no confirmed coins that can be spent.')
  const payments = [{ script: accounts.placeAt(target, target.next).script, value: 0, role: 'takes-rest' } as const]
  return { ...buildDraft(purse, { payments, required, pools: [], rate }), keyring: new Keyring(keys, network) }
}

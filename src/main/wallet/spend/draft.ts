// Turns an order into the exact transaction that the user reviews.
import { randomInt, randomUUID } from 'node:crypto'
import type { AddressType, Warning } from '../../../shared/contract/wallet-types.ts'
import { vsizeOf } from '../../mempool/fee-rate.ts'
import { Transaction } from '../../primitives/transaction.ts'
import { outpointKey, SEQUENCE_FINAL, type Outpoint } from '../../primitives/transaction-fields.ts'
import { WalletError } from '../errors.ts'
import type { Keyring } from '../descriptors/keyring.ts'
import type { Place } from '../ledger/account.ts'
import type { OwnedOutput, TxRecord } from '../ledger/records.ts'
import type { Wallet } from '../wallet.ts'
import type { WalletNode } from '../wallet-node.ts'
import { nextChange, returnPlace, staysWithOwner } from './change.ts'
import { fund, type Funded, type Input, type Order } from './fund.ts'
import { draftWarnings } from './warnings.ts'

export interface Draft {
  readonly id: string
  /** Unsigned. */
  readonly tx: Transaction
  readonly inputs: readonly Input[]
  readonly fee: number
  /** Once it is signed. */
  readonly vsize: number
  readonly change?: { vout: number; place?: Place }
  readonly warnings: Warning[]
  label?: string
  to?: string
  replaces?: TxRecord
  /** For a sweep, in place of the wallet's keys. */
  keyring?: Keyring
}

export interface Shape {
  changeType?: AddressType
  changeScript?: Buffer
  /** Keeps the order of inputs and payments, with the change at this position or at a random one. */
  keepsOrder?: { changeAt?: number }
  isReplaceable?: boolean
  locktime?: number
  version?: number
}

const STALE_TIP_SECONDS = 8 * 60 * 60
const TYPICAL_INPUT_WEIGHT = 272

function shuffled<T>(items: readonly T[]): T[] {
  const result = [...items]
  for (let i = result.length - 1; i > 0; i--) {
    const j = randomInt(i + 1)
    ;[result[i], result[j]] = [result[j]!, result[i]!]
  }
  return result
}

/** The tip's height, so that a miner gains nothing by remining the tip; now and then lower, as Bitcoin Core's is. */
function antiSnipingLocktime({ tip, clock, isSyncing }: WalletNode): number {
  if (isSyncing || tip.time < clock.now() - STALE_TIP_SECONDS) return 0
  return Math.max(0, tip.height - (randomInt(10) === 0 ? randomInt(100) : 0))
}

export function asInput({ txid, vout, value, script, place }: OwnedOutput): Input {
  const { plan } = place.account
  if (plan) return { txid, vout, value, script, place, plan }
  throw new WalletError(
    'coin-unavailable',
    `The wallet does not know how coin ${outpointKey({ txid, vout })} is spent.`
  )
}

/** The coins that a payment may use without being told to. Those that we can sign for alone hide the rest. */
export function spendableCoins(
  wallet: Wallet,
  accepts = (coin: OwnedOutput) => wallet.view.isTrusted(coin.record)
): OwnedOutput[] {
  const { view, labels } = wallet
  const isFrozen = (coin: OwnedOutput): boolean => labels.frozen.size > 0 && labels.frozen.has(coin.key)
  const ours: OwnedOutput[] = []
  const others: OwnedOutput[] = []
  for (const coin of view.coins) {
    const { plan } = coin.place.account
    if (plan && !view.isImmature(coin.record) && !isFrozen(coin) && accepts(coin))
      (plan.canSign ? ours : others).push(coin)
  }
  return ours.length > 0 ? ours : others
}

/** Confirmed coins first, and only then the others too. */
export function poolsOf(coins: () => readonly OwnedOutput[], except: readonly Outpoint[]): Order['pools'] {
  const taken = new Set(except.map(outpointKey))
  const isFree = (coin: OwnedOutput): boolean => taken.size === 0 || !taken.has(coin.key)
  const pool = (accepts: (coin: OwnedOutput) => boolean) => (): Input[] => coins().filter(accepts).map(asInput)
  return [pool((coin) => coin.record.block !== undefined && isFree(coin)), pool(isFree)]
}

export function chosenCoin(wallet: Wallet, outpoint: Outpoint): OwnedOutput {
  const key = outpointKey(outpoint)
  const coin = wallet.ledger.outputs.get(key)
  const refuse = (why: string): never => {
    throw new WalletError('coin-unavailable', `Coin ${key} ${why}.`)
  }
  if (!coin || !wallet.view.isUnspent(coin)) return refuse("is spent, or is not this wallet's")
  if (wallet.view.isImmature(coin.record)) return refuse('was mined too recently to be spent')
  return wallet.labels.frozen.has(key) ? refuse('is frozen') : coin
}

/** The funding of an order, and where its change goes. */
function fundOrder(
  wallet: Wallet,
  order: Omit<Order, 'change'>,
  shape: Shape
): { funded: Funded; script: Buffer; place?: Place } {
  const { accounts } = wallet
  const { required } = order
  const place = shape.changeScript
    ? accounts.find(shape.changeScript)
    : (nextChange(accounts, order, shape.changeType) ?? returnPlace(accounts, required))
  const script = shape.changeScript ?? place?.script
  if (!script) throw new WalletError('insufficient-funds', 'Insufficient funds: the wallet has no keys.')
  const funded = fund({
    ...order,
    change: { script, spendWeight: place?.account.plan?.weight ?? TYPICAL_INPUT_WEIGHT }
  })
  // The right place depends on the coins, which were not known until now.
  const isGuess = funded.change !== undefined && !shape.changeScript && funded.inputs.length > required.length
  if (isGuess && !(place!.account.record.isActive && staysWithOwner(place!.account, funded.inputs)))
    return fundOrder(wallet, { ...order, required: funded.inputs, pools: [] }, shape)
  return { funded, script, place }
}

export function buildDraft(wallet: Wallet, order: Omit<Order, 'change'>, shape: Shape = {}): Draft {
  const { keepsOrder, isReplaceable = true, version } = shape
  const { funded, script, place } = fundOrder(wallet, order, shape)
  const inputs = keepsOrder ? funded.inputs : shuffled(funded.inputs)
  const outputs = keepsOrder ? [...funded.payments] : shuffled(funded.payments)
  const vout = keepsOrder?.changeAt ?? randomInt(outputs.length + 1)
  if (funded.change !== undefined) outputs.splice(vout, 0, { script, value: funded.change })
  const locktime = shape.locktime ?? antiSnipingLocktime(wallet.node)
  const usual = SEQUENCE_FINAL - (isReplaceable ? 2 : 1)
  const spends = inputs.map(({ txid, vout, sequence = usual }) => ({ txid, vout, sequence }))
  const draft = {
    id: randomUUID(),
    tx: Transaction.create({ version, inputs: spends, outputs, locktime }),
    inputs,
    fee: funded.fee,
    vsize: vsizeOf(funded.weight),
    change: funded.change === undefined ? undefined : { vout, place }
  }
  return { ...draft, warnings: draftWarnings(wallet, draft) }
}

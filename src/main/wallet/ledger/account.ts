import type { AddressType } from '../../../shared/contract/wallet-types.ts'
import type { Network } from '../../primitives/network.ts'
import { parseDescriptors, type Descriptor } from '../descriptors/descriptor.ts'
import { guessSpend, planSpend, type SpendPlan } from '../descriptors/spend-plan.ts'
import { formatSteps } from '../keys/origin.ts'
import { accountId, type AccountRecord } from '../store/key-file.ts'

/** The `form` of a mixer's accounts, which are for no new payment. */
export const MIXING = 'mixing'

/** One of our scripts, and where it comes from. */
export interface Place {
  readonly account: Account
  readonly index: number
  readonly script: Buffer
}

/** One descriptor and the scripts derived from it so far. It is parsed only when needed. */
export class Account {
  readonly id: string
  readonly isRanged: boolean
  #record: AccountRecord
  /** Every index below this has been given out or used, or was passed over. */
  next = 0
  /** Another wallet may have given out the indexes below this. */
  foreign = 0
  isPaid = false
  places: Place[] = []
  /** How many of those were read from the disk, rather than derived in this run. */
  storedCount = 0
  /** The `/1/*` of a `/0/*`, and the other way round. */
  twin: Account | undefined
  readonly #network: Network
  #descriptor: Descriptor | undefined
  #plan: { record: AccountRecord; plan: SpendPlan | undefined } | undefined
  #type: { value: AddressType | undefined } | undefined

  constructor(record: AccountRecord, network: Network) {
    this.id = accountId(record)
    this.isRanged = record.descriptor.includes('*')
    this.#record = record
    this.#network = network
  }

  get record(): AccountRecord {
    return this.#record
  }

  set record(record: AccountRecord) {
    if (record.children !== this.#record.children) this.#descriptor = undefined
    this.#record = record
  }

  get descriptor(): Descriptor {
    const { descriptor, children } = this.#record
    return (this.#descriptor ??= parseDescriptors(descriptor, this.#network, { requireChecksum: true })[0]!.mapKeys(
      (key, i) => (children?.[i] ? key.with({ children: Buffer.from(children[i], 'base64') }) : key)
    ))
  }

  /** How many scripts it can have. */
  get size(): number {
    const children = this.#record.children?.find(Boolean)
    return children ? Buffer.byteLength(children, 'base64') / 33 : this.isRanged ? Infinity : 1
  }

  /** Whether it has another address to give out. */
  get canIssue(): boolean {
    return this.isRanged && this.next < this.size && this.type !== undefined
  }

  get isChange(): boolean {
    return this.record.isChange
  }

  /** False for an account that a restore only looks into, until either of its chains is paid. */
  get isInUse(): boolean {
    return this.record.candidate === undefined || this.next > 0 || (this.twin?.next ?? 0) > 0
  }

  get type(): AddressType | undefined {
    return (this.#type ??= { value: this.descriptor.addressType }).value
  }

  /** Undefined where we cannot tell how its coins are spent. */
  get plan(): SpendPlan | undefined {
    const { record } = this
    if (this.#plan?.record !== record) {
      const plan = planSpend(this.descriptor, (key) => record.held.includes(key))
      this.#plan = { record, plan: plan ?? guessSpend(this.type, this.descriptor.script(0).length) }
    }
    return this.#plan.plan
  }

  /** Such as `m/84h/0h/0h/0/5`: of our own key, where there are several. */
  path(index: number): string | undefined {
    const key = this.descriptor.keys[this.record.held[0] ?? 0]
    const path = key?.originAt(index).path
    return path?.length ? `m${formatSteps(path)}` : undefined
  }
}

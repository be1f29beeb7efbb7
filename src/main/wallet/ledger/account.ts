import type { AddressType } from '../../../shared/contract/wallet-types.ts'
import type { Network } from '../../primitives/network.ts'
import { parseDescriptors, type Descriptor } from '../descriptors/descriptor.ts'
import { guessSpend, planSpend, type SpendPlan } from '../descriptors/spend-plan.ts'
import { formatSteps } from '../keys/origin.ts'
import { accountId, type AccountRecord } from '../store/key-file.ts'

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
  record: AccountRecord
  /** Every index below this has been given out or used, or was passed over. */
  next = 0
  /** Another wallet may have given out the indexes below this. */
  foreign = 0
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
    this.record = record
    this.#network = network
  }

  get descriptor(): Descriptor {
    return (this.#descriptor ??= parseDescriptors(this.record.descriptor, this.#network, { requireChecksum: true })[0]!)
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

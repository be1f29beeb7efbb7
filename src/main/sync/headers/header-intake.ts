import { EventEmitter } from 'node:events'
import { messageOf } from '../../../shared/errors.ts'
import { checkProofOfWork } from '../../consensus/header-rules.ts'
import { RuleError } from '../../consensus/rule-error.ts'
import type { BlockHeader } from '../../primitives/block-header.ts'
import { workOf } from '../../primitives/target.ts'
import type { HeaderEntry } from '../../store/header-entry.ts'
import type { SyncContext } from '../context.ts'
import type { Remote } from '../remote.ts'
import { workOfAll } from './presync.ts'

/** A fork is worth storing if it ends within this many blocks' work of our tip. */
const FORK_ALLOWANCE = 144n

/** The one way by which peers' headers enter the chain. */
export class HeaderIntake extends EventEmitter<{
  learned: [Remote, HeaderEntry]
  announced: [Remote, last: HeaderEntry]
}> {
  readonly #context: SyncContext

  constructor(context: SyncContext) {
    super()
    this.#context = context
  }

  /** The work that a chain must reach before any of it is stored. */
  get requiredWork(): bigint {
    const { tip, network } = this.#context.chain
    const nearTip = tip.chainWork - FORK_ALLOWANCE * workOf(tip.bits)
    return nearTip > network.minimumChainWork ? nearTip : network.minimumChainWork
  }

  /** Throws a `RuleError` if that depends on work that was not really done. */
  hasEnoughWork(parent: HeaderEntry, headers: readonly BlockHeader[]): boolean {
    const { chain } = this.#context
    const lacking = this.requiredWork - parent.chainWork
    if (lacking <= 0n || chain.entry(headers.at(-1)!.hash)) return true
    for (const header of headers) checkProofOfWork(chain.network, header)
    return workOfAll(headers) >= lacking
  }

  /** Stores headers that have enough work, and gives the last. Those before a bad one are kept. */
  store(remote: Remote, headers: readonly BlockHeader[]): HeaderEntry {
    const { chain, now } = this.#context
    const isNew = !chain.entry(headers.at(-1)!.hash)
    try {
      const last = chain.addHeaders(headers).at(-1)!
      if (isNew && last.chainWork >= chain.tip.chainWork) remote.lastNewsAt = now
      this.learn(remote, last)
      return last
    } catch (error) {
      const kept = headers.findLast(({ hash }) => chain.entry(hash))
      if (kept) this.learn(remote, chain.entry(kept.hash)!)
      if (error instanceof RuleError && error.kind === 'too-early')
        remote.refusedTime = headers.find(({ hash }) => !chain.entry(hash))?.time
      throw error
    }
  }

  /** Notes that the peer has this block. */
  learn(remote: Remote, entry: HeaderEntry): void {
    const { bestKnown } = remote
    if (bestKnown === entry || (bestKnown && entry.chainWork < remote.bestValid!.chainWork)) return
    remote.bestKnown = entry
    this.emit('learned', remote, entry)
  }

  /** Drops the peer if the error is its fault. `isUnchecked`: BIP152 let it pass the block on before checking it. */
  judge({ peer, isAutomatic }: Remote, error: unknown, isUnchecked = false): void {
    if (!(error instanceof RuleError)) return this.#context.log.warn(`Headers could not be stored: ${messageOf(error)}`)
    if (error.kind === 'too-early' || error.kind === 'orphan') return
    if (error.kind !== 'known-invalid' && error.code !== 'bad-prevblk')
      return peer.misbehave(`It sent an invalid header: ${error.message}`)
    // The verdict may be the user's, or our mistake, so the peer is only useless. One that the user named stays.
    const isUseless = error.code === 'bad-prevblk' ? peer.type !== 'manual' : isAutomatic && !isUnchecked
    if (isUseless && !peer.may('noban')) peer.drop('It follows a chain that is invalid')
  }
}

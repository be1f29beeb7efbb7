import { checkProofOfWork } from '../../consensus/header-rules.ts'

import { InvType, MAX_HEADERS, PROTOCOL_VERSION, type InvItem } from '../../p2p/wire/messages.ts'
import type { BlockHeader } from '../../primitives/block-header.ts'
import { ZERO_HASH, type Hash } from '../../primitives/hash.ts'
import type { HeaderEntry } from '../../store/header-entry.ts'
import { MINUTE, SECOND, type SyncContext, type SyncPart } from '../context.ts'
import { leadsTo, type Remote } from '../remote.ts'
import type { HeaderIntake } from './header-intake.ts'
import { Presync } from './presync.ts'

const SENDHEADERS_VERSION = 70012
/** An unanswered request holds the next back this long, and a peer whose batches are further apart does not lead. */
const PROMPT_REPLY = 2 * SECOND
const REPLY_TIMEOUT = 2 * MINUTE
const FOLLOWER_INTERVAL = 5 * SECOND
const RETRY_REFUSED = MINUTE

/** A run of full batches from one peer. */
interface Run {
  /** The last header stored from it, or the presync that stores none yet. */
  at: HeaderEntry | Presync
  work: bigint
  batchAt: number
  /** It waits, because another peer is bringing the same headers or better ones. */
  isFollower: boolean
}

interface Source {
  remote: Remote
  run?: Run
  /** When the request that is still unanswered was sent. */
  askedAt?: number
  /** When to send the next. */
  dueAt?: number
  /** A block that it announced before we had its header. */
  unknown?: Hash
  hasFinished?: boolean
}

/**
 * Learns every peer's chain. All are asked, but while one brings headers promptly, those behind it are asked only now
 * and then. So the fastest leads, and no peer can hold the others up.
 */
export class HeaderSync implements SyncPart {
  readonly #context: SyncContext
  readonly #intake: HeaderIntake
  readonly #sources = new Map<Remote, Source>()

  constructor(context: SyncContext, intake: HeaderIntake) {
    this.#context = context
    this.#intake = intake
  }

  /** Some peer has no more to give, and none is still adding to the best chain. */
  get isSynced(): boolean {
    const { bestHeader, network } = this.#context.chain
    const sources = [...this.#sources.values()]
    return (
      bestHeader.chainWork >= network.minimumChainWork &&
      sources.some(({ hasFinished }) => hasFinished) &&
      !sources.some(({ run }) => run?.at === bestHeader)
    )
  }

  presyncHeight(remote: Remote): number | undefined {
    const at = this.#sources.get(remote)?.run?.at
    return at instanceof Presync ? at.end.height : undefined
  }

  attach(remote: Remote): void {
    const { peer } = remote
    const source: Source = { remote }
    this.#sources.set(remote, source)
    peer.handle('headers', ({ headers }) => this.#onHeaders(source, headers))
    peer.handle('inv', ({ items }) => this.#onInventory(remote, items))
    if (peer.version >= SENDHEADERS_VERSION) peer.send('sendheaders', {})
    if (remote.servesHeaders) this.#ask(source)
  }

  detach(remote: Remote): void {
    this.#sources.delete(remote)
  }

  tick(): void {
    const { chain, lineTime: now } = this.#context
    for (const source of this.#sources.values()) {
      const announced = source.unknown && chain.entry(source.unknown)
      if (announced) {
        source.unknown = undefined
        this.#intake.learn(source.remote, announced)
      }
      if (source.run && now - (source.askedAt ?? now) > REPLY_TIMEOUT) {
        source.run = undefined
        source.dueAt = now
      }
      if (now >= (source.dueAt ?? Infinity) || (source.run?.isFollower && !this.#hasLeader(source))) this.#ask(source)
    }
  }

  /** The peer has a block that we cannot place: asks for the headers that lead to it. */
  seek(remote: Remote, hash?: Hash): void {
    const source = this.#sources.get(remote)
    if (!source) return
    source.unknown = hash ?? source.unknown
    if (source.run) return
    const allowedAt = (source.askedAt ?? -Infinity) + PROMPT_REPLY
    if (this.#context.lineTime >= allowedAt) this.#ask(source)
    else source.dueAt = allowedAt
  }

  /** Takes the header of a block that came unannounced. Gives its entry unless it was refused or has no parent. */
  acceptOne(remote: Remote, header: BlockHeader): HeaderEntry | undefined {
    const { chain } = this.#context
    try {
      const parent = chain.entry(header.previousHash)
      if (parent) return this.#intake.hasEnoughWork(parent, [header]) ? this.#intake.store(remote, [header]) : undefined
      checkProofOfWork(chain.network, header)
      this.seek(remote, header.hash)
    } catch (error) {
      this.#intake.judge(remote, error)
    }
  }

  #onInventory(remote: Remote, items: readonly InvItem[]): void {
    const last = items.findLast(({ type }) => type === InvType.BLOCK || type === InvType.WITNESS_BLOCK)
    if (!last) return
    const entry = this.#context.chain.entry(last.hash)
    if (entry) this.#intake.learn(remote, entry)
    else this.seek(remote, last.hash)
  }

  #onHeaders(source: Source, headers: readonly BlockHeader[]): void {
    if (headers.some((header, at) => at > 0 && header.previousHash !== headers[at - 1]!.hash))
      return source.remote.peer.misbehave('It sent headers that do not follow each other')
    try {
      if (headers.length === 0) this.#onEmpty(source)
      else this.#onBatch(source, headers)
    } catch (error) {
      this.#intake.judge(source.remote, error)
      source.run = undefined
      source.dueAt = this.#context.lineTime + RETRY_REFUSED
    }
  }

  #onEmpty(source: Source): void {
    const { tip, bestHeader } = this.#context.chain
    const isFirstAnswer = !source.hasFinished && !source.remote.bestKnown
    if (!isFirstAnswer || tip === bestHeader) return this.#finish(source)
    // Its tip may be one of the locator's own entries, so its work is not judged before it has had a second question.
    source.run = undefined
    source.hasFinished = true
    this.#send(source, this.#context.chain.locator(tip))
  }

  #onBatch(source: Source, headers: readonly BlockHeader[]): void {
    const { chain } = this.#context
    const { remote, run } = source
    const { previousHash } = headers[0]!
    if (run?.at instanceof Presync && run.at.end.hash === previousHash) {
      if (!run.at.isProven) for (const header of headers) checkProofOfWork(chain.network, header)
      return this.#advancePresync(source, run.at, headers)
    }
    const parent = chain.entry(previousHash)
    if (!parent) {
      checkProofOfWork(chain.network, headers.at(-1)!)
      return this.seek(remote, headers.at(-1)!.hash)
    }
    if (remote.peer.may('noban') || this.#intake.hasEnoughWork(parent, headers)) return this.#store(source, headers)
    if (parent.isInvalid) return this.#finish(source)
    this.#advancePresync(source, new Presync(chain.network, parent, this.#intake.requiredWork), headers)
  }

  #advancePresync(source: Source, presync: Presync, headers: readonly BlockHeader[]): void {
    const step = presync.add(headers, headers.length === MAX_HEADERS)
    if (step === 'give-up') return this.#finish(source)
    if (step === 'done') return this.#store(source, headers)
    if (step === 'store') this.#intake.store(source.remote, headers)
    this.#continue(source, presync, presync.isProven ? presync.requiredWork : presync.end.chainWork)
  }

  #store(source: Source, headers: readonly BlockHeader[]): void {
    const last = this.#intake.store(source.remote, headers)
    if (headers.length === MAX_HEADERS) this.#continue(source, last, last.chainWork)
    else this.#finish(source)
  }

  #finish(source: Source): void {
    source.run = source.askedAt = undefined
    source.hasFinished = true
    const { peer, isAutomatic, bestKnown } = source.remote
    const { network, isInitialSync } = this.#context.chain
    if (isAutomatic && isInitialSync && (bestKnown?.chainWork ?? 0n) < network.minimumChainWork)
      peer.drop('Its chain has too little work')
  }

  #continue(source: Source, at: Run['at'], work: bigint): void {
    const { lineTime: now } = this.#context
    source.askedAt = undefined
    source.run = { at, work, batchAt: now, isFollower: false }
    source.run.isFollower = this.#hasLeader(source)
    if (source.run.isFollower) source.dueAt = now + FOLLOWER_INTERVAL
    else this.#ask(source)
  }

  /** An inbound peer never leads an outbound one, since anybody can be inbound. */
  #hasLeader(source: Source): boolean {
    for (const other of this.#sources.values()) {
      const { run, remote } = other
      if (!run || other === source || run.isFollower || this.#context.lineTime - run.batchAt > PROMPT_REPLY) continue
      if (run.work >= source.run!.work && (source.remote.peer.inbound || !remote.peer.inbound)) return true
    }
    return false
  }

  #ask(source: Source): void {
    const { chain, lineTime: now, isWaiting } = this.#context
    const { run } = source
    if (isWaiting) return void (source.dueAt = now)
    // Starting one short of our best header makes a peer that has it say so.
    const start = chain.bestHeader.parent ?? chain.bestHeader
    if (!run) return this.#send(source, chain.locator(start))

    const { at, isFollower } = run
    run.isFollower = false
    const end = at instanceof Presync ? chain.entry(at.end.hash) : at
    if (isFollower && end && leadsTo(end, start)) this.#send(source, chain.locator(start))
    else if (at instanceof Presync) this.#send(source, [at.end.hash, ...chain.locator(chain.entry(at.start.hash))])
    else this.#send(source, chain.locator(at))
  }

  #send(source: Source, locator: readonly Hash[]): void {
    source.askedAt = this.#context.lineTime
    source.dueAt = undefined
    source.remote.peer.send('getheaders', { version: PROTOCOL_VERSION, locator, stop: ZERO_HASH })
  }
}

import { checkProofOfWork } from '../../consensus/header-rules.ts'
import { InvType, MAX_HEADERS, PROTOCOL_VERSION, type InvItem } from '../../p2p/wire/messages.ts'
import { MAX_FUTURE_SECONDS, type BlockHeader } from '../../primitives/block-header.ts'
import { ZERO_HASH, type Hash } from '../../primitives/hash.ts'
import type { HeaderEntry } from '../../store/header-entry.ts'
import { MINUTE, SECOND, type SyncContext, type SyncPart } from '../context.ts'
import { leadsTo, type Remote } from '../remote.ts'
import type { HeaderIntake } from './header-intake.ts'
import { Presync } from './presync.ts'
import { Source, type Loan } from './source.ts'
import { Turns } from './turns.ts'

const SENDHEADERS_VERSION = 70012
/** An unanswered request holds the next back this long. */
const PROMPT_REPLY = 2 * SECOND
const REPLY_TIMEOUT = 2 * MINUTE
const RETRY_REFUSED = MINUTE
/** A peer that is further ahead than this has a long answer, and waits for its turn. */
const FEW_HEADERS = 200

/** Learns every peer's chain. A long stretch is fetched once: the peers take turns, each going on from the last. */
export class HeaderSync implements SyncPart {
  readonly #context: SyncContext
  readonly #intake: HeaderIntake
  readonly #sources = new Map<Remote, Source>()
  readonly #turns: Turns

  constructor(context: SyncContext, intake: HeaderIntake) {
    this.#context = context
    this.#intake = intake
    this.#turns = new Turns(context)
    intake.on('learned', () => this.#placeUnknown())
  }

  /** Some peer has no more to give, and none is still adding to the best chain. */
  get isSynced(): boolean {
    const { bestHeader, network } = this.#context.chain
    const sources = [...this.#sources.values()]
    return (
      bestHeader.chainWork >= network.minimumChainWork &&
      sources.some(({ hasFinished }) => hasFinished) &&
      !sources.some(({ run }) => run === bestHeader)
    )
  }

  presyncHeight(remote: Remote): number | undefined {
    const at = this.#sources.get(remote)?.run
    return at instanceof Presync ? at.end.height : undefined
  }

  attach(remote: Remote): void {
    const { peer } = remote
    const source = new Source(remote)
    this.#sources.set(remote, source)
    peer.handle('headers', ({ headers }) => this.#onHeaders(source, headers))
    peer.handle('inv', ({ items }) => this.#onInventory(source, items))
    if (peer.version >= SENDHEADERS_VERSION) peer.send('sendheaders', {})
    if (remote.servesHeaders) this.#want(source)
  }

  detach(remote: Remote): void {
    this.#sources.delete(remote)
  }

  tick(): void {
    const { chain, lineTime: now } = this.#context
    this.#placeUnknown()
    for (const source of this.#sources.values()) {
      const { remote } = source
      if (remote.refusedTime && remote.refusedTime <= chain.clock.now() + MAX_FUTURE_SECONDS) {
        remote.refusedTime = undefined
        source.dueAt = now
      }
      if (source.run && now - (source.request?.at ?? now) > REPLY_TIMEOUT) {
        source.run = source.request = undefined
        source.dueAt = now
      }
      if (now >= (source.dueAt ?? Infinity)) this.#want(source)
    }
    this.#giveTurns()
  }

  /** The peer has a block that we cannot place: asks for the headers that lead to it. */
  seek(remote: Remote, hash?: Hash): void {
    const source = this.#sources.get(remote)
    if (!source) return
    source.unknown = hash ?? source.unknown
    if (source.run || source.isQueued) return
    const allowedAt = (source.request?.at ?? -Infinity) + PROMPT_REPLY
    if (this.#context.lineTime >= allowedAt) this.#want(source)
    else source.dueAt = allowedAt
  }

  /** Asks the peer to show that it has this block. */
  challenge(remote: Remote, entry: HeaderEntry): void {
    const source = this.#sources.get(remote)
    if (source && !source.run) this.#send(source, this.#context.chain.locator(entry.parent ?? entry))
  }

  /** Takes the header of a block that came unannounced. Gives its entry unless it was refused or has no parent. */
  acceptOne(remote: Remote, header: BlockHeader, { isUnchecked = false } = {}): HeaderEntry | undefined {
    const { chain } = this.#context
    try {
      const parent = chain.entry(header.previousHash)
      if (parent) return this.#intake.hasEnoughWork(parent, [header]) ? this.#intake.store(remote, [header]) : undefined
      checkProofOfWork(chain.network, header)
      this.seek(remote, header.hash)
    } catch (error) {
      this.#intake.judge(remote, error, isUnchecked)
    }
  }

  #placeUnknown(): void {
    for (const source of this.#sources.values()) {
      const announced = source.unknown && this.#context.chain.entry(source.unknown)
      if (!announced) continue
      source.unknown = undefined
      this.#intake.learn(source.remote, announced)
    }
  }

  #onInventory(source: Source, items: readonly InvItem[]): void {
    const { remote } = source
    const last = items.findLast(({ type }) => type === InvType.BLOCK || type === InvType.WITNESS_BLOCK)
    if (!last) return
    const entry = this.#context.chain.entry(last.hash)
    if (entry) return this.#intake.learn(remote, entry)
    // A peer that offers no chain is taken at its word once.
    if (remote.servesHeaders || !source.wasAsked) this.seek(remote, last.hash)
    else source.unknown = last.hash
  }

  #onHeaders(source: Source, headers: readonly BlockHeader[]): void {
    if (headers.some((header, at) => at > 0 && header.previousHash !== headers[at - 1]!.hash))
      return source.remote.peer.misbehave('It sent headers that do not follow each other')
    try {
      if (headers.length === 0) this.#onEmpty(source)
      else this.#onBatch(source, headers)
    } catch (error) {
      this.#intake.judge(source.remote, error)
      source.endRun()
      if (!source.remote.refusedTime) source.dueAt = this.#context.lineTime + RETRY_REFUSED
    }
    this.#giveTurns()
  }

  #onEmpty(source: Source): void {
    const { tip, bestHeader } = this.#context.chain
    const isFirstAnswer = !source.hasFinished && !source.remote.bestKnown
    if (!isFirstAnswer || tip === bestHeader) return this.#finish(source)
    // Its tip may be one of the locator's own entries, so its work is not judged before it has had a second question.
    source.endRun()
    source.hasFinished = true
    this.#send(source, this.#context.chain.locator(tip))
  }

  #onBatch(source: Source, headers: readonly BlockHeader[]): void {
    const { chain } = this.#context
    const { remote } = source
    const { previousHash } = headers[0]!
    const presync = [source.request?.loan?.presync, source.run].find(
      (run) => run instanceof Presync && run.end.hash === previousHash
    )
    if (presync instanceof Presync) {
      if (!presync.isProven) for (const header of headers) checkProofOfWork(chain.network, header)
      return this.#advancePresync(source, presync, headers)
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
    if (step === 'done') return this.#store(source, headers)
    if (step === 'store') this.#intake.store(source.remote, headers)
    if (step !== 'give-up') return this.#continue(source, presync, headers)
    const loan = source.request?.loan
    if (!presync.isProven || loan?.presync !== presync) return this.#finish(source)
    // The chain that was proven is another peer's, and this one may have a good one of its own.
    source.partFrom(loan.lender)
    source.run = source.request = undefined
    this.#want(source)
  }

  #store(source: Source, headers: readonly BlockHeader[]): void {
    const last = this.#intake.store(source.remote, headers)
    if (headers.length === MAX_HEADERS) return this.#continue(source, last, headers)
    this.#finish(source)
    this.#intake.emit('announced', source.remote, last)
  }

  #finish(source: Source): void {
    source.endRun()
    source.hasFinished = true
    const { peer, isAutomatic, bestKnown } = source.remote
    const { network, isInitialSync } = this.#context.chain
    if (isAutomatic && isInitialSync && (bestKnown?.chainWork ?? 0n) < network.minimumChainWork)
      peer.drop('Its chain has too little work')
  }

  #continue(source: Source, run: HeaderEntry | Presync, [first]: readonly BlockHeader[]): void {
    source.noteBatch(first!.previousHash, this.#context.lineTime)
    source.run = run
    source.isQueued = true
  }

  #isLong({ run, remote }: Source): boolean {
    return run !== undefined || remote.peer.startHeight > this.#context.chain.bestHeader.height + FEW_HEADERS
  }

  #want(source: Source): void {
    source.dueAt = undefined
    source.isQueued = true
    this.#giveTurns()
  }

  #giveTurns(): void {
    const sources = [...this.#sources.values()]
    if (this.#context.isWaiting || !sources.some(({ isQueued }) => isQueued)) return
    for (const source of this.#turns.inOrder(sources))
      if (!this.#isLong(source) || this.#turns.take(source, sources)) this.#ask(source, sources)
  }

  #ask(source: Source, sources: readonly Source[]): void {
    const { chain } = this.#context
    const { run } = source
    const { bestHeader } = chain
    const own = (): Hash[] =>
      run instanceof Presync ? [run.end.hash, ...chain.locator(chain.entry(run.start.hash))] : chain.locator(run)

    const isUnproven = bestHeader.chainWork < chain.network.minimumChainWork
    const lender = isUnproven && this.#isLong(source) ? source.lenderAmong(sources) : undefined
    if (lender) {
      const presync = (lender.run as Presync).copy()
      return this.#send(source, [presync.end.hash, ...own()], { lender, presync, from: presync.end.hash })
    }
    // Starting one short of our best header makes a peer that has it say so.
    const start = bestHeader.parent ?? bestHeader
    if (!run) return this.#send(source, chain.locator(source.unknown ? bestHeader : start))
    const end = run instanceof Presync ? run.end !== run.start && chain.entry(run.end.hash) : run
    const isOvertaken = !isUnproven && end && end !== bestHeader && leadsTo(end, bestHeader) && source.follows(chain)
    if (isOvertaken) this.#send(source, chain.locator(start), { lender: chain, from: start.hash })
    else this.#send(source, own())
  }

  #send(source: Source, locator: readonly Hash[], loan?: Loan): void {
    source.noteRequest(this.#context.lineTime, this.#isLong(source), loan)
    source.remote.peer.send('getheaders', { version: PROTOCOL_VERSION, locator, stop: ZERO_HASH })
  }
}

// A search, as a state machine. The job is its whole state, and is saved after every move.
//
//   requested ──▶ coins ── coinsRead ──▶ blocks ── passEnded ──▶ (done)
//       │         │   ▲                  │ ▲ ▲ │
//       │    partRead └── coinsWanted ───┘ │ └─┘ blockRead, widened, prunedSkipped,
//       └──────────────────────────────────┘     and passEnded where it must go back
import type { CoinPass, SearchJob } from '../store/layout.ts'

export interface SearchRequest extends Pick<SearchJob, 'from' | 'stop' | 'canWait' | 'depth'> {
  /** The coin set is read first, so that a balance appears before the history does. */
  coins?: boolean
}

/** A new job, or the one under way made wide enough for both. */
export function requested(old: SearchJob | undefined, { from, coins, stop, canWait, depth }: SearchRequest): SearchJob {
  return {
    stage: coins ? 'coins' : (old?.stage ?? 'blocks'),
    from: Math.min(from, old?.from ?? from),
    next: Math.min(from, old?.next ?? from),
    stop: old ? undefined : stop,
    goBackTo: old?.goBackTo,
    missedBlocks: old?.missedBlocks,
    depth: depth ?? old?.depth,
    pass: coins ? undefined : old?.pass,
    canWait: canWait && !old
  }
}

/** Also starts a pass again whose parts no longer fit the chain. */
export const coinsWanted = (job: SearchJob): SearchJob => ({ ...job, stage: 'coins', pass: undefined })

export const partRead = (job: SearchJob, pass: CoinPass): SearchJob => ({ ...job, pass })

/** The blocks from `unread` on hold the history of what the pass found. */
export function coinsRead(job: SearchJob, unread: number, hasNews: boolean): SearchJob {
  const from = Math.min(unread, job.from)
  const next = hasNews ? from : Math.min(unread, job.next)
  return { ...job, stage: 'blocks', from, next, until: undefined, pass: undefined, depth: undefined }
}

export function prunedSkipped(job: SearchJob, firstStored: number): SearchJob {
  return { ...job, next: firstStored, missedBlocks: true }
}

/** A pass that finds something runs on to the follower, since later blocks may spend it. */
export function blockRead(job: SearchJob, height: number, hasNews: boolean): SearchJob {
  return { ...job, next: height + 1, until: hasNews ? undefined : job.until }
}

/** A payment at `height` widened the address window. The new addresses may have been paid from `since` on. */
export function widened(job: SearchJob, height: number, since = job.from): SearchJob {
  return { ...job, goBackTo: Math.max(height, job.goBackTo ?? 0), from: Math.min(since, job.from) }
}

/** Undefined unless it must go back. */
export function passEnded(job: SearchJob): SearchJob | undefined {
  return job.goBackTo === undefined ? undefined : { ...job, next: job.from, until: job.goBackTo, goBackTo: undefined }
}

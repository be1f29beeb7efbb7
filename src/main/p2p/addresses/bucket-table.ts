import { pickOne } from '../random.ts'

export const BUCKET_SIZE = 64

/** Numbered slots, 64 to a bucket, of which only those in use take memory. */
export class BucketTable<T> {
  readonly #buckets = new Map<number, Map<number, T>>()

  get(slot: number): T | undefined {
    return this.#buckets.get(bucketOf(slot))?.get(slot)
  }

  set(slot: number, item: T): void {
    const bucket = this.#buckets.get(bucketOf(slot)) ?? new Map<number, T>()
    this.#buckets.set(bucketOf(slot), bucket.set(slot, item))
  }

  delete(slot: number): void {
    const bucket = this.#buckets.get(bucketOf(slot))
    if (bucket?.delete(slot) && bucket.size === 0) this.#buckets.delete(bucketOf(slot))
  }

  /** The bucket is drawn first, so that filling a few buckets to the brim gains nothing. */
  draw(): T | undefined {
    const bucket = pickOne([...this.#buckets.values()])
    return bucket && pickOne([...bucket.values()])
  }
}

const bucketOf = (slot: number): number => Math.floor(slot / BUCKET_SIZE)

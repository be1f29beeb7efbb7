/** Runs asynchronous tasks one at a time, in order. */
export class Lock {
  #last: Promise<unknown> = Promise.resolve()
  #waiting = 0

  /** Whether a task is waiting for the running one to end. */
  get isContended(): boolean {
    return this.#waiting > 0
  }

  run<T>(task: () => Promise<T> | T): Promise<T> {
    this.#waiting++
    const result = this.#last.then(() => {
      this.#waiting--
      return task()
    })
    this.#last = result.catch(() => undefined)
    return result
  }
}

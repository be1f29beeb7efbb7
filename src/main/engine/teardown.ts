/** Undoes a start, in reverse. Every step runs even if an earlier one fails, and only once. */
export class Teardown {
  readonly #steps: (() => unknown)[] = []
  #finished: Promise<void> | undefined

  /** Runs `start`. If it fails, what it had started is stopped. */
  static async guard<T>(start: (teardown: Teardown) => Promise<T>): Promise<T> {
    const teardown = new Teardown()
    try {
      return await start(teardown)
    } catch (error) {
      await teardown.run().catch(() => undefined)
      throw error
    }
  }

  add(step: () => unknown): void {
    this.#steps.unshift(step)
  }

  keep<Part extends { close(): unknown }>(part: Part): Part {
    this.add(() => part.close())
    return part
  }

  /** Rejects with the first failure. */
  readonly run = (): Promise<void> => (this.#finished ??= this.#runSteps())

  async #runSteps(): Promise<void> {
    const failures: unknown[] = []
    for (const step of this.#steps)
      try {
        await step()
      } catch (error) {
        failures.push(error)
      }
    if (failures.length > 0) throw failures[0]
  }
}

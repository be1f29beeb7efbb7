import { useEffect, useRef, useState } from 'react'

export interface Action<Args extends unknown[] = []> {
  run(...args: Args): void
  busy: boolean
  error: Error | undefined
}

/** Work that the user starts. It runs once at a time, so a double click does it once. */
export function useAction<Args extends unknown[] = []>(work: (...args: Args) => unknown): Action<Args> {
  const [state, setState] = useState<{ busy: boolean; error?: Error }>({ busy: false })
  const running = useRef(false)
  async function run(args: Args): Promise<void> {
    if (running.current) return
    running.current = true
    setState({ busy: true })
    try {
      await work(...args)
      setState({ busy: false })
    } catch (error) {
      setState({ busy: false, error: error as Error })
    } finally {
      running.current = false
    }
  }
  return { run: (...args) => void run(args), busy: state.busy, error: state.error }
}

/** A form's values, and a setter for some of them. */
export function useFields<T extends object>(initial: T | (() => T)): [T, (changes: Partial<T>) => void] {
  const [values, setValues] = useState(initial)
  return [values, (changes) => setValues((known) => ({ ...known, ...changes }))]
}

/** The value once the user has stopped typing. */
export function useSettled<T>(value: T, delayMs = 200): T {
  const [settled, setSettled] = useState(value)
  useEffect(() => {
    const timer = setTimeout(() => setSettled(value), delayMs)
    return () => clearTimeout(timer)
  }, [value, delayMs])
  return settled
}

/** Unix seconds, renewed often enough for "2 min ago" to stay true. */
export function useNow(): number {
  const [, tick] = useState(0)
  useEffect(() => {
    const timer = setInterval(() => tick((count) => count + 1), 20_000)
    return () => clearInterval(timer)
  }, [])
  return Date.now() / 1000
}

/** A `ref` for the heading of a step that replaces the one where the keyboard was. */
export function focusOnShow(element: HTMLElement | null): void {
  element?.focus()
}

import type { ReactNode } from 'react'
import { messageOf } from '../../shared/errors.ts'
import { Notice, type Tone } from './notice.tsx'
import { Store, useStore } from './store.ts'

const MOST_SHOWN = 3
const toasts = new Store<{ id: number; tone: Tone; content: ReactNode }[]>([])
let lastId = 0

export function toast(content: ReactNode, tone: Tone = 'good'): void {
  const id = ++lastId
  toasts.set([...toasts.get(), { id, tone, content }].slice(-MOST_SHOWN))
  setTimeout(() => toasts.set(toasts.get().filter((shown) => shown.id !== id)), tone === 'bad' ? 10_000 : 4000)
}

export function toastFailure(error: unknown): void {
  toast(messageOf(error), 'bad')
}

export function Toasts(): ReactNode {
  return (
    <div className="toasts" role="status">
      {useStore(toasts).map(({ id, tone, content }) => (
        <Notice key={id} tone={tone}>
          {content}
        </Notice>
      ))}
    </div>
  )
}

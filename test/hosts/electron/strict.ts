import { EventEmitter } from 'node:events'

type Method = (...args: never[]) => unknown

/** Electron's own signatures for the members that are modelled. */
export type Some<Real> = { [Name in keyof Real]?: Real[Name] }

/** Throws on any member or event that the stand-in does not model, so that nothing passes by being ignored. */
export function strict<Real>(
  name: string,
  members: Some<Real>,
  events: readonly string[] = []
): Real & Pick<EventEmitter, 'emit' | 'listenerCount'> {
  const emitter = new EventEmitter()
  const listen =
    (how: 'on' | 'once'): Method =>
    (event: string, listener: () => void) => {
      if (!events.includes(event)) throw new Error(`The stand-in has no event "${event}" on ${name}`)
      emitter[how](event, listener)
      return proxy
    }
  const common: Record<string, Method> = {
    on: listen('on'),
    once: listen('once'),
    emit: emitter.emit.bind(emitter),
    listenerCount: emitter.listenerCount.bind(emitter)
  }
  const proxy = new Proxy(members, {
    get(target, key) {
      if (typeof key === 'symbol' || key === 'then' || key in target) return Reflect.get(target, key)
      if (key in common) return common[key]
      throw new Error(`The stand-in has no ${name}.${key}`)
    },
    set(target, key, value) {
      if (!(key in target)) throw new Error(`The stand-in has no ${name}.${String(key)}`)
      return Reflect.set(target, key, value)
    }
  })
  return proxy as Real & EventEmitter
}

/** Emits an event that can be prevented, and tells whether it was. */
export function isPrevented(
  source: Pick<EventEmitter, 'emit'>,
  event: string,
  fields = {},
  ...args: unknown[]
): boolean {
  let prevented = false
  source.emit(event, { ...fields, preventDefault: () => (prevented = true) }, ...args)
  return prevented
}

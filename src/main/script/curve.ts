import type { SignatureBackend } from './backend.ts'
import { NativeBackend } from './backend-native.ts'
import { SystemBackend } from './backend-system.ts'
import { wasmBackend } from './backend-wasm.ts'
import { passesSelfTest } from './self-test.ts'
import { findSystemLibraries, HOW_TO_INSTALL } from './system-library.ts'

let chosen: SignatureBackend | undefined

/** The back ends that load here and pass the self-test, fastest first. Each is loaded only when it is asked for. */
export function* workingBackends(libraries = findSystemLibraries()): Generator<SignatureBackend> {
  const loaders = [
    ...libraries.map((path) => () => new SystemBackend(path)),
    () => new NativeBackend(),
    () => wasmBackend
  ]
  for (const load of loaders) {
    let backend: SignatureBackend
    try {
      if (!passesSelfTest((backend = load()))) continue
    } catch {
      continue
    }
    yield backend
  }
}

/** The fastest back end that works on this thread. */
export function curve(): SignatureBackend {
  if (chosen) return chosen
  for (const backend of workingBackends()) return (chosen = backend)
  throw new Error('No signature library passes its self-test. Install Bowline again, and check this computer.')
}

/** How to get a faster back end than this one, if there is a way. */
export function curveAdvice(backend = curve()): string | undefined {
  if (backend instanceof SystemBackend || !HOW_TO_INSTALL) return undefined
  const gain = backend === wasmBackend ? 'several times faster' : 'faster'
  return `${HOW_TO_INSTALL}, and restart Bowline, to check signatures ${gain}.`
}

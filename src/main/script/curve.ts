import type { SignatureBackend } from './backend.ts'
import { loadNativeBackend } from './backend-native.ts'
import { wasmBackend } from './backend-wasm.ts'

let chosen: SignatureBackend | undefined

/** The fastest back end that loads on this thread. */
export function curve(): SignatureBackend {
  return (chosen ??= loadNativeBackend() ?? wasmBackend)
}

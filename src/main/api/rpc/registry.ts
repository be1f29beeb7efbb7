import type { RpcMethod } from './method.ts'

let byName: Map<string, RpcMethod> | undefined

export function allMethods(): ReadonlyMap<string, RpcMethod> {
  if (byName) return byName
  const files = import.meta.glob<{ methods?: RpcMethod[] }>('./methods/*.ts', { eager: true })
  const methods = Object.values(files).flatMap((file) => file.methods ?? [])
  return (byName = new Map(methods.map((method) => [method.name, method])))
}

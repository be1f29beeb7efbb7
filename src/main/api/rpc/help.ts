import type { RpcMethod } from './method.ts'
import type { Param } from './params.ts'

function usageOf({ name, params = {} }: RpcMethod): string {
  const names = (isRequired: boolean): string[] =>
    Object.entries(params)
      .filter((_, index) => index < countRequired(params) === isRequired)
      .map(([key, { kind }]) => (kind.type === 'string' ? `"${key}"` : key))
  const optional = names(false)
  return [name, ...names(true), ...(optional.length ? ['(', ...optional, ')'] : [])].join(' ')
}

/** How many positional arguments reach the last required one. */
export function countRequired(params: RpcMethod['params'] = {}): number {
  return Object.values(params).findLastIndex((param) => param.isRequired) + 1
}

function describe(label: string, { kind, help, isRequired, isUnsupported, fallback }: Param<unknown>): string[] {
  if (isUnsupported) return [`${label}  ${help}`]
  const need = isRequired ? 'required' : fallback === undefined ? 'optional' : `default ${JSON.stringify(fallback)}`
  const fields = Object.entries(kind.fields ?? {}).flatMap(([name, field]) => describe(name, field))
  return [`${label} (${kind.type}, ${need})  ${help}`, ...fields.map((line) => `     ${line}`)]
}

export function helpFor(method: RpcMethod): string {
  const params = Object.entries(method.params ?? {})
  const lines = params.flatMap(([name, param], index) => describe(`${index + 1}. ${name}`, param))
  return [usageOf(method), '', method.help, ...(lines.length ? ['', 'Arguments:', ...lines] : [])].join('\n')
}

/** One line for each method, by category. */
function listMethods(methods: Iterable<RpcMethod>): string {
  const all = [...methods]
  const section = (category: string): string[] => all.filter((method) => method.category === category).map(usageOf)
  return [...new Set(all.map((method) => method.category))]
    .sort()
    .map((category) => [`== ${category} ==`, ...section(category).sort()].join('\n'))
    .join('\n\n')
}

export function helpText(methods: ReadonlyMap<string, RpcMethod>, command?: string): string {
  if (!command) return listMethods(methods.values())
  const method = methods.get(command)
  return method ? helpFor(method) : `help: unknown command: ${command}`
}

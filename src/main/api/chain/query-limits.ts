import { getOperationAST, Kind, valueFromASTUntyped } from 'graphql'
import type { ExecutionArgs, FieldNode, FragmentDefinitionNode, SelectionSetNode } from 'graphql'
import { DEFAULT_PAGE, MAX_QUERY_BYTES, MAX_QUERY_DEPTH, MAX_VALUES } from './limits.ts'
import { checkPageSize, RequestError } from './views.ts'

/** What one query has used. Once over a limit, it stays so. */
export class Budget {
  #values = 0
  #bytes = 0

  spend({ values = 0, bytes = 0 }: { values?: number; bytes?: number }): void {
    this.#values += values
    this.#bytes += bytes
    this.check()
  }

  check(): void {
    if (this.#values > MAX_VALUES)
      throw new RequestError('over-limit', `The answer would hold over ${MAX_VALUES} values. Ask for less at a time.`)
    if (this.#bytes > MAX_QUERY_BYTES)
      throw new RequestError('over-limit', `The query needs over ${MAX_QUERY_BYTES} bytes. Ask for less at a time.`)
  }
}

/** Refuses, before anything is read, a valid query that is too deep or whose pages are or multiply too large. */
export function checkQuerySize({ document, operationName, variableValues }: ExecutionArgs): void {
  const operation = getOperationAST(document, operationName)!
  const fragments = new Map<string, FragmentDefinitionNode>()
  for (const definition of document.definitions)
    if (definition.kind === Kind.FRAGMENT_DEFINITION) fragments.set(definition.name.value, definition)
  const defaults = (operation.variableDefinitions ?? []).map(({ variable, defaultValue }) => [
    variable.name.value,
    defaultValue && valueFromASTUntyped(defaultValue)
  ])
  const variables = { ...Object.fromEntries(defaults), ...variableValues }
  const budget = new Budget()

  /** A block may have just one transaction, so those are counted only as the query runs. */
  function itemsOf(field: FieldNode): number {
    const argument = field.arguments?.find(({ name }) => name.value === 'top')
    const top = argument && valueFromASTUntyped(argument.value, variables)
    const size = typeof top === 'number' ? checkPageSize(top) : DEFAULT_PAGE
    return field.name.value === 'ancestry' ? size : 1
  }

  function walk({ selections }: SelectionSetNode, depth: number, repeats: number): void {
    if (depth > MAX_QUERY_DEPTH)
      throw new RequestError('over-limit', `A query is at most ${MAX_QUERY_DEPTH} fields deep`)
    budget.spend({ values: selections.length * repeats })
    for (const selection of selections) {
      if (selection.kind !== Kind.FIELD) {
        const fragment = selection.kind === Kind.FRAGMENT_SPREAD ? fragments.get(selection.name.value)! : selection
        walk(fragment.selectionSet, depth, repeats)
      } else if (selection.selectionSet) {
        // The standard query for the schema unwraps types deeply, and each step gives a single object.
        const step = selection.name.value === 'ofType' ? 0 : 1
        walk(selection.selectionSet, depth + step, repeats * itemsOf(selection))
      }
    }
  }
  walk(operation.selectionSet, 1, 1)
}

import type { IncomingMessage } from 'node:http'
import { buildSchema, defaultFieldResolver, execute, GraphQLError, parse, validate } from 'graphql'
import type { ExecutionArgs, ExecutionResult, GraphQLFieldResolver } from 'graphql'
import { createHandler } from 'graphql-http'
import { CodedError } from '../../../shared/errors.ts'
import type { BitcoinNode } from '../../engine/node.ts'
import type { Reply } from '../http.ts'
import { MAX_QUERY_TOKENS } from './limits.ts'
import { Budget, checkQuerySize } from './query-limits.ts'
import { queryRoot, SCHEMA } from './schema.ts'
import { RequestError } from './views.ts'

function chargingResolver(budget: Budget): GraphQLFieldResolver<unknown, unknown> {
  function charge(value: unknown): unknown {
    for (const item of Array.isArray(value) ? value : [value])
      budget.spend({ values: 1, bytes: typeof item === 'string' ? item.length : 0 })
    return value
  }
  return (source, args, context, info) => {
    budget.spend({ bytes: String(info.path.key).length })
    const value = defaultFieldResolver(source, args, context, info)
    return value instanceof Promise ? value.then(charge) : charge(value)
  }
}

/** A query that passes a limit gives that one error, and no part of its answer. */
async function executeWithinLimits(node: BitcoinNode, args: ExecutionArgs): Promise<ExecutionResult> {
  const budget = new Budget()
  try {
    checkQuerySize(args)
    const result = await execute({
      ...args,
      rootValue: queryRoot(node, budget),
      fieldResolver: chargingResolver(budget)
    })
    budget.check()
    return result
  } catch (error) {
    if (!(error instanceof RequestError)) throw error
    return { errors: [new GraphQLError(error.message, { originalError: error })] }
  }
}

function withCode(error: Readonly<GraphQLError | Error>): GraphQLError | Error {
  if (error instanceof GraphQLError && error.originalError instanceof CodedError)
    error.extensions.code = error.originalError.code
  return error
}

export function graphqlAnswerer(node: BitcoinNode): (request: IncomingMessage, body: string) => Promise<Reply> {
  const handle = createHandler({
    schema: buildSchema(SCHEMA),
    parse: (source) => parse(source, { maxTokens: MAX_QUERY_TOKENS }),
    // Our own imports, since graphql-http may load another copy of the library.
    validate: (schema, document) => validate(schema, document),
    execute: (args) => executeWithinLimits(node, args),
    formatError: withCode
  })
  return async (request, body) => {
    const { method = '', url = '', headers } = request
    const [answer, init] = await handle({ method, url, headers, body, raw: request, context: undefined })
    return { status: init.status, headers: init.headers, body: answer ?? undefined }
  }
}

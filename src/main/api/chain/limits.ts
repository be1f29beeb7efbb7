export const DEFAULT_PAGE = 10
export const MAX_PAGE = 1000
export const MAX_BODY_BYTES = 64 * 1024
export const MAX_QUERY_TOKENS = 2000
export const MAX_QUERY_DEPTH = 12
/** Fields and list items in one GraphQL answer. */
export const MAX_VALUES = 100_000
/** The blocks that one GraphQL query reads, and the text that it gives. */
export const MAX_QUERY_BYTES = 32 * 1024 * 1024

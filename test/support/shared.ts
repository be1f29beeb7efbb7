// Reference data lives beside the checkout, in ../shared. Without it those tests skip; under CI they fail.
import { existsSync, readFileSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { describe, it } from 'vitest'

export const ROOT = resolve(import.meta.dirname, '../..')
const SHARED = resolve(ROOT, '../shared')

export const sharedPath = (path) => join(SHARED, path)
export const readShared = (path) => readFileSync(sharedPath(path))
export const readSharedJson = (path) => JSON.parse(readShared(path).toString())

/** Like `describe`, but `body` runs only where it can, so it may read files as it declares its tests. */
export function describeWhen(available, name, why, body, { requiredInCi = true } = {}) {
  if (available) return describe(name, body)
  return it(name, (context) => {
    if (requiredInCi && process.env.CI === 'true') throw new Error(why)
    context.skip(why)
  })
}

export const describeShared = (name, body) => describeWhen(existsSync(SHARED), name, `${SHARED} is absent`, body)

export const describeWithCore = (name, body) =>
  describeWhen(process.env.BITCOIND, name, 'BITCOIND does not name a Bitcoin Core program', body, {
    requiredInCi: false
  })

// Each finding is kept as a file, which the tests replay from then on.
import { hash } from 'node:crypto'
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'

const FOLDER = join(import.meta.dirname, '../test/fixtures/fuzz')

export function keepCase(name, content) {
  const text = `${JSON.stringify(content, undefined, 2)}\n`
  const path = join(FOLDER, `${name}-${hash('sha256', text).slice(0, 8)}.json`)
  mkdirSync(FOLDER, { recursive: true })
  writeFileSync(path, text)
  return path
}

export const keptCases = () =>
  (existsSync(FOLDER) ? readdirSync(FOLDER) : []).map((file) => ({
    file,
    ...JSON.parse(readFileSync(join(FOLDER, file), 'utf8'))
  }))

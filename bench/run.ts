// Runs each benchmark in a process of its own. Arguments select some by name: `npm run bench -- sync mempool`.
import { spawnSync } from 'node:child_process'
import { readdirSync } from 'node:fs'
import { cpus } from 'node:os'
import { join } from 'node:path'

const SUFFIX = '.bench.ts'
const known = readdirSync(import.meta.dirname)
  .filter((file) => file.endsWith(SUFFIX))
  .map((file) => file.slice(0, -SUFFIX.length))
const chosen = process.argv.length > 2 ? process.argv.slice(2) : known
const unknown = chosen.find((name) => !known.includes(name))
if (unknown) {
  console.error(`There is no benchmark named ${unknown}. Choose from: ${known.join(', ')}.`)
  process.exit(2)
}

console.log(`${cpus().length} cores of ${cpus()[0]?.model}, Node ${process.version}`)
for (const name of chosen) {
  console.log(`\n== ${name}`)
  const file = join(import.meta.dirname, name + SUFFIX)
  const { status } = spawnSync(process.execPath, ['--expose-gc', '--import', 'tsx', file], { stdio: 'inherit' })
  if (status !== 0) process.exitCode = 1
}

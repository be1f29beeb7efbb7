#!/usr/bin/env node
import { existsSync } from 'node:fs'

const program = new URL('../out/main/cli.js', import.meta.url)
if (existsSync(program)) {
  const { main } = await import(program)
  const code = await main(process.argv.slice(2))
  // All is saved by now. Only the output is waited for, and not, say, a name look-up that is still under way.
  process.stdout.write('', () => process.exit(code))
} else {
  console.error('Bowline is not built yet. Run "npm start", or "npm install" and "npm run build".')
  process.exitCode = 1
}

#!/usr/bin/env node
import { existsSync } from 'node:fs'

const program = new URL('../out/main/cli.js', import.meta.url)
if (existsSync(program)) {
  const { main } = await import(program)
  process.exitCode = await main(process.argv.slice(2))
} else {
  console.error('Bowline is not built yet. Run "npm start", or "npm install" and "npm run build".')
  process.exitCode = 1
}

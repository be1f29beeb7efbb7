// Runs a manual page's examples. A comment that starts with an arrow is output, in which … stands for any text.
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { delimiter, dirname, join } from 'node:path'
import { expect } from 'vitest'
import { BOWLINE, PATIENTLY, startProgram } from '../hosts/support.ts'
import { freePorts } from '../support/core.ts'
import { ROOT } from '../support/shared.ts'
import { temporaryFolder } from '../support/temporary.ts'

const PORT = /(?<=port=|127\.0\.0\.1:)\d{5}\b/g

export const readManual = (page) => readFileSync(join(ROOT, 'docs', page), 'utf8')

export function codeBlocks(manual, language) {
  return Array.from(manual.matchAll(new RegExp(`^\`\`\`${language}\\n(.*?)^\`\`\``, 'gms')), ([, code]) => code)
}

export function expectedOutput(code) {
  const lines = Array.from(code.matchAll(/(?:#|\/\/) → (.*)/g), ([, line]) => line)
  const escaped = lines.join('\n').replace(/[.*+?^${}()|[\]\\]/g, '\\$&')
  return new RegExp(`^${escaped.replaceAll('…', '.*')}\\s*$`, 's')
}

/**
 * Runs the shell examples in order, in one new folder and on free ports. `bowline node` stays running, as it would in
 * a terminal of its own. Gives the folder and the port that stands in for each of the page's.
 */
export async function runShellExamples(page) {
  const script = codeBlocks(readManual(page), 'sh').join('')
  const written = [...new Set(script.match(PORT))]
  const ports = Object.fromEntries((await freePorts(written.length)).map((port, at) => [written[at], port]))
  const cwd = temporaryFolder()
  mkdirSync(join(cwd, 'bin'))
  writeFileSync(join(cwd, 'bin/bowline'), `#!/bin/sh\nexec "${BOWLINE.join('" "')}" "$@"\n`, { mode: 0o755 })
  const core = process.env.BITCOIND ? [dirname(process.env.BITCOIND)] : []
  const env = { ...process.env, PATH: [join(cwd, 'bin'), ...core, process.env.PATH].join(delimiter), no_proxy: '*' }

  let variables = ''
  const commands = script.replace(PORT, (port) => ports[port]).split(/(?<!\\)\n(?=[^#\s])/)
  for (const command of commands) {
    const start = (prefix = '') => startProgram(['sh', '-c', variables + prefix + command], { cwd, env })
    if (/^\w+=/.test(command)) variables += `${command}\n`
    else if (command.startsWith('bowline node')) await start('exec ').prints(/JSON-RPC is at/)
    else if (command.startsWith('bitcoin-cli') && core.length === 0) continue
    else {
      const output = () => start().ended.then(({ code, stdout, stderr }) => (code ? `FAILED ${stderr}` : stdout))
      // Blocks take a moment to reach another node.
      const check = command.includes('getblockcount') ? expect.poll(output, PATIENTLY) : expect(await output(), command)
      await check.toMatch(command.includes('→') ? expectedOutput(command) : /^(?!FAILED)/)
    }
  }
  return { cwd, ports }
}

import { once } from 'node:events'
import { readFileSync, writeFileSync } from 'node:fs'
import { createServer } from 'node:http'
import { join } from 'node:path'
import { describe, expect, it, onTestFinished } from 'vitest'
import { installedElectron } from '../../src/main/hosts/cli/electron-binary.ts'
import { ROOT } from '../support/shared.ts'
import { temporaryFolder } from '../support/temporary.ts'
import { BOWLINE, PATIENTLY, startProgram } from './support.ts'

const FALLBACK = /The desktop window cannot open: (.*)\n.*\nBowline is at (http:\S+)\n/

const startBowline = (args, env, options) =>
  startProgram([...BOWLINE, `--datadir=${temporaryFolder()}`, ...args], {
    env: { PATH: process.env.PATH, ...env },
    ...options
  })

function folderWithProgram(name, script) {
  const folder = temporaryFolder()
  writeFileSync(join(folder, name), `#!/bin/sh\n${script}\n`, { mode: 0o755 })
  return folder
}

describe('bowline', () => {
  it.for([
    ['refuses', (response) => response.writeHead(404).end()],
    ['never answers', () => undefined]
  ])("serves the browser when Electron's download %s", async ([, answer], { skip }) => {
    skip(installedElectron() !== undefined, "Electron's binary is already here")
    let asked = 0
    const mirror = createServer((_request, response) => (asked++, answer(response))).listen(0, '127.0.0.1')
    onTestFinished(() => mirror.close().closeAllConnections())
    await once(mirror, 'listening')
    const env = {
      ELECTRON_MIRROR: `http://127.0.0.1:${mirror.address().port}/`,
      electron_config_cache: temporaryFolder()
    }

    const [, why, url] = await startBowline([], env).prints(FALLBACK)
    expect(why).toContain('could not be downloaded')
    expect(asked).toBeGreaterThan(0)
    expect((await fetch(url)).status).toBe(200)
  })

  it('hands Electron the app, the options and a link', async () => {
    const ELECTRON_OVERRIDE_DIST_PATH = folderWithProgram(
      'electron',
      'printf "%s\\n" "$@" "[$ELECTRON_RUN_AS_NODE]"; exit 3'
    )
    const env = { ELECTRON_OVERRIDE_DIST_PATH, DISPLAY: ':none', ELECTRON_RUN_AS_NODE: '1' }
    const { code, stdout } = await startBowline(['--practice', 'bitcoin:x'], env).ended
    expect(code).toBe(3)
    expect(stdout.trim().split('\n')).toEqual([
      ROOT,
      '--',
      expect.stringMatching(/^--datadir=/),
      '--practice=1',
      'bitcoin:x',
      '[]'
    ])
  })

  it("gives Electron one signal to save by, when the terminal's goes to the whole group", async () => {
    const script = `trap 'echo INT' INT; trap 'echo TERM; exit 0' TERM; echo open; for i in $(seq 300); do sleep 0.1; done`
    const env = { ELECTRON_OVERRIDE_DIST_PATH: folderWithProgram('electron', script), DISPLAY: ':none' }
    const program = startBowline([], env, { detached: true })
    await program.prints(/open/)
    process.kill(-program.child.pid, 'SIGINT')
    expect(await program.ended).toMatchObject({ code: 0, stdout: 'open\nTERM\n' })
  })

  it('serves the browser when Electron cannot start, and opens a link there without the token in any argument', async () => {
    const ELECTRON_OVERRIDE_DIST_PATH = folderWithProgram('electron', 'exit 127')
    const seen = join(temporaryFolder(), 'opened')
    const opener = process.platform === 'darwin' ? 'open' : 'xdg-open'
    const PATH = `${folderWithProgram(opener, `(echo "$@"; cat "$1") > ${seen}`)}:${process.env.PATH}`
    const program = startBowline(['--open', 'bitcoin:x?amount=1&label="a"'], {
      ELECTRON_OVERRIDE_DIST_PATH,
      DISPLAY: ':none',
      PATH
    })
    const [, why, url] = await program.prints(FALLBACK)
    expect(why).toContain('ended at once')
    await expect
      .poll(() => readFileSync(seen, 'utf8').split('\n')[1], PATIENTLY)
      .toContain(`${url}?link=bitcoin%3Ax%3Famount%3D1%26label%3D%22a%22"`)
    expect(readFileSync(seen, 'utf8').split('\n')[0]).toMatch(/^\/\S+bowline\.html$/)
    expect((await program.stop('SIGINT')).code).toBe(0)
  })
})

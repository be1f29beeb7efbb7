import { spawn, type ChildProcess } from 'node:child_process'
import { once } from 'node:events'
import { LINK_PARAMETER } from '../../../../shared/contract/wire.ts'
import { CodedError, messageOf } from '../../../../shared/errors.ts'
import { isPaymentUri } from '../../../../shared/payment-uri.ts'
import { printable } from '../../../../shared/text.ts'
import { formatArguments, OptionError, parseArguments } from '../../../engine/arguments.ts'
import { formatLogLine } from '../../../engine/file-log.ts'
import { port, toggle } from '../../../engine/option-kinds.ts'
import { NODE_OPTIONS, resolveOptions } from '../../../engine/options.ts'
import { refuseCoreFolder } from '../../../store/format.ts'
import { EngineThread } from '../../app/engine-thread.ts'
import { homeOf, LAUNCH_OPTIONS, launchOf, type Launch } from '../../app/launch.ts'
import { builtPath, readPageFiles } from '../../app/page-files.ts'
import { startBrowserHost } from '../../browser/browser-host.ts'
import { openBrowser } from '../../browser/open-browser.ts'
import type { Usage } from '../command.ts'
import { findElectron } from '../electron-binary.ts'
import { stopOnSignals, whenAborted } from '../stop-signal.ts'

const OPTIONS = {
  ...LAUNCH_OPTIONS,
  browser: { kind: toggle, help: 'Serve the app to a browser on this computer, instead of opening a window.' },
  browserport: { kind: port, help: 'The port for that. The default is any free one.' },
  open: { kind: toggle, help: 'Open the browser too. On when run from a terminal.' }
}

export const usage: Usage = {
  synopsis: '[OPTIONS] [bitcoin:LINK]',
  summary: 'Opens the app. Where Electron cannot run, it serves the same app to the browser.',
  options: OPTIONS
}

/** How Electron ends when it cannot start at all: a missing library, or a sandbox that the system forbids. */
const CANNOT_START = [127, 'SIGTRAP', 'SIGSEGV', 'SIGABRT']
const STARTING_MS = 5000

function askToQuit(electron: ChildProcess): void {
  // Windows has no signal that a program can answer.
  if (process.platform === 'win32') console.log('Choose Quit in the window, so that Bowline can save first.')
  else electron.kill('SIGTERM')
}

async function runDesktop({ options, practice }: Launch, links: string[]): Promise<number> {
  const electron = await findElectron()
  if (process.platform === 'linux' && !process.env.DISPLAY && !process.env.WAYLAND_DISPLAY)
    throw new CodedError('no-display', 'there is no display for Electron')
  // An editor's terminal may set this, which would make Electron a plain Node.
  const { ELECTRON_RUN_AS_NODE: _, ...env } = process.env
  const startedAt = Date.now()
  const stop = stopOnSignals()
  // Before `--`, Node and Chromium read the options too, and --debug ends Electron at once.
  const args = [builtPath('..'), '--', ...formatArguments({ ...options, practice }), ...links]
  // Detached, it gets our one signal and not the terminal's too: a repeated one would end it before it has saved.
  const child = spawn(electron, args, { env, stdio: 'inherit', detached: true })
  await once(child, 'spawn')
  void whenAborted(stop.signal).then(() => askToQuit(child))
  const [code, signal] = await once(child, 'exit')
  if (CANNOT_START.includes(code ?? signal) && Date.now() - startedAt < STARTING_MS)
    throw new CodedError('no-electron', `Electron ended at once, with ${code ?? signal}`)
  return code ?? 1
}

async function runInBrowser(launch: Launch, wantedPort: number, open: boolean, link?: string): Promise<number> {
  const stop = stopOnSignals()
  const files = await readPageFiles()
  const engine = new EngineThread(launch)
  engine.on('quit', () => stop.abort())
  engine.on('log', (line) => line.level === 'error' && console.error(formatLogLine(line)))
  try {
    const host = await startBrowserHost(engine, files, wantedPort)
    console.log(`Bowline is at ${host.url}\nAnyone with this address can use your wallets. Ctrl-C stops Bowline.`)
    const draft = link && `${host.url}?${new URLSearchParams({ [LINK_PARAMETER]: link })}`
    if (draft) console.log(`The payment's draft is at ${draft}`)
    if (open) openBrowser(draft ?? host.url)
    await whenAborted(stop.signal)
    await host.close()
  } finally {
    await engine.close()
  }
  return 0
}

export async function run(args: string[]): Promise<number> {
  const { options, words: links } = parseArguments({ ...NODE_OPTIONS, ...OPTIONS }, args)
  const { browser, browserport = 0, open = process.stdout.isTTY, ...rest } = options
  const launch = launchOf(rest)
  resolveOptions(launch.practice ? { ...launch.options, chain: 'regtest' } : launch.options)
  const stray = links.find((word) => !isPaymentUri(word))
  if (stray !== undefined) throw new OptionError(`Unknown command "${printable(stray)}".`)
  if (links.length > 1) throw new OptionError('Give only one link.')
  refuseCoreFolder(homeOf(launch))
  if (!browser)
    try {
      return await runDesktop(launch, links)
    } catch (error) {
      console.log(`The desktop window cannot open: ${messageOf(error)}.\nServing the same app to your browser instead.`)
    }
  return runInBrowser(launch, browserport, open, links[0])
}

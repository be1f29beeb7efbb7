import { mkdir } from 'node:fs/promises'
import { version } from '../../../../package.json'
import type { appCalls, AppState } from '../../../shared/contract/app.ts'
import { calls, events } from '../../../shared/contract/contract.ts'
import type { Emit, Handlers } from '../../../shared/contract/define.ts'
import { NodeSettings, type Settings } from '../../../shared/contract/settings.ts'
import type { Failure, Notice, Request } from '../../../shared/contract/wire.ts'
import { CodedError, messageOf } from '../../../shared/errors.ts'
import { Lock } from '../../chain/lock.ts'
import type { LogEntry } from '../../engine/file-log.ts'
import { absolutePath } from '../../engine/options.ts'
import { readChainspec } from '../../engine/private/chainspec.ts'
import { answer, describeIssue } from './answer.ts'
import { checkSettings } from './check-settings.ts'
import { checkDataFolder, choicesFor, refuseMissingFolder } from './choices.ts'
import { dataFolderOf, homeOf, optionsFor, type Launch } from './launch.ts'
import { RecentLog } from './recent-log.ts'
import { failureOf } from './requests.ts'
import { startRun, type Run, type RunCall } from './run.ts'
import { SettingsStore } from './settings-store.ts'

export interface SessionHost {
  notify(notice: Notice): void
  onLog(line: LogEntry): void
  /** RPC's `stop` was called. */
  requestQuit(): void
}

function nodePart(settings: Settings): string {
  return JSON.stringify(Object.keys(NodeSettings.shape).map((name) => settings[name as keyof Settings]))
}

/** The app behind any window: its settings, and the node that they describe. */
export class Session {
  readonly #launch: Launch
  readonly #host: SessionHost
  readonly #settings: SettingsStore
  readonly #log = new RecentLog((lines) => this.#emit('app.log', lines))
  /** Starts, stops and changes of settings never overlap. */
  readonly #turns = new Lock()
  #state: AppState = { phase: 'starting' }
  #run: Run | undefined
  #isClosed = false

  constructor(launch: Launch, host: SessionHost) {
    this.#launch = launch
    this.#host = host
    this.#settings = new SettingsStore(launch)
  }

  /** Resolves once calls can be answered, while the node goes on starting. After a `crash` it waits for the user. */
  async open(crash?: Failure): Promise<void> {
    await this.#settings.load().catch(() => undefined)
    this.#emit('app.settings', this.#settings.current)
    if (crash) this.#fail(crash)
    else if (this.#settings.hasNetwork) void this.#turns.run(() => this.#start(this.#launch.options.reindex))
    else await this.#turns.run(() => this.#start())
  }

  answer(request: Request): Promise<string> {
    return answer(calls, { ...this.#run?.handlers, ...this.#handlers }, request, (error) =>
      this.#logError(`${request.call} failed: ${messageOf(error)}`)
    )
  }

  /** The computer has slept, so its connections are dead. */
  wake(): void {
    this.#run?.wake()
  }

  /** Rejects if the node could not save its data. */
  close(): Promise<void> {
    this.#isClosed = true
    return this.#turns.run(() => this.#stop())
  }

  readonly #handlers: Omit<Handlers<typeof appCalls>, RunCall> = {
    'app.state': () => this.#state,
    'app.about': () => ({ version, settingsFile: this.#settings.path }),
    'app.choices': ({ dataFolder = this.#settings.current.dataFolder }) =>
      choicesFor(dataFolderOf(this.#launch, dataFolder), this.#settings.current.pruneMiB),
    'app.setUp': ({ settings, importFrom }) =>
      this.#turns.run(async () => {
        if (this.#state.phase !== 'first-start') throw new CodedError('already-set-up', 'Bowline is already set up.')
        await checkSettings(this.#launch, this.#settings.with(settings), importFrom)
        await this.#save(settings)
        return this.#start(false, importFrom)
      }),
    'app.restart': ({ reindex }) => this.#turns.run(() => this.#restart(reindex)),
    'app.settings': () => ({ settings: this.#settings.current, fixed: this.#settings.fixedNames }),
    'app.changeSettings': (change) => this.#turns.run(() => this.#change(change)),
    'app.log': () => this.#log.lines,
    'app.readChainspec': async ({ path }) => {
      const { title, genesis, port, blockInterval } = await readChainspec(absolutePath(path, homeOf(this.#launch)))
      return { title, genesis: genesis.hash, port, blockInterval }
    }
  }

  readonly #emit: Emit<typeof events> = (event, payload) => {
    const checked = events[event].safeParse(payload)
    if (checked.success) this.#host.notify({ event, payload: checked.data })
    else this.#logError(`The event ${event} breaks the contract at ${describeIssue(checked.error)}`)
  }

  async #change(change: Partial<Settings>): Promise<Settings> {
    const before = nodePart(this.#settings.current)
    const wanted = this.#settings.with(change)
    if (nodePart(wanted) !== before) await checkSettings(this.#launch, wanted)
    await this.#save(change)
    if (change.networkActive !== undefined) this.#run?.setNetworkActive(change.networkActive)
    const answersFirstStart = this.#state.phase === 'first-start' && this.#settings.hasNetwork
    if (answersFirstStart || nodePart(this.#settings.current) !== before) await this.#restart()
    return this.#settings.current
  }

  async #save(change: Partial<Settings>): Promise<void> {
    await checkDataFolder(homeOf(this.#launch))
    if (change.dataFolder) await mkdir(dataFolderOf(this.#launch, change.dataFolder), { recursive: true, mode: 0o700 })
    await this.#settings.save(change)
    this.#emit('app.settings', this.#settings.current)
  }

  async #restart(reindex?: boolean): Promise<AppState> {
    await this.#stop().catch((error) => this.#logError(`The node did not stop cleanly: ${messageOf(error)}`))
    return this.#start(reindex)
  }

  async #start(reindex = false, importFrom?: string): Promise<AppState> {
    if (this.#isClosed) return this.#state
    try {
      await this.#settings.load()
      const settings = this.#settings.current
      this.#emit('app.settings', settings)
      if (!this.#settings.hasNetwork) return this.#enter({ phase: 'first-start' })

      this.#enter({ phase: 'starting' })
      if (settings.dataFolder) refuseMissingFolder(dataFolderOf(this.#launch, settings.dataFolder))
      const options = { ...optionsFor(this.#launch, settings), reindex }
      const { requestQuit } = this.#host
      this.#run = await startRun({ settings, options, importFrom, emit: this.#emit, onLog: this.#onLog, requestQuit })
      return this.#enter(this.#run.state)
    } catch (error) {
      return this.#fail(failureOf(error))
    }
  }

  async #stop(): Promise<void> {
    const run = this.#run
    if (!run) return
    this.#run = undefined
    this.#enter({ phase: 'stopping' })
    await run.stop()
  }

  #fail(error: Failure): AppState {
    this.#logError(error.message)
    return this.#enter({ phase: 'failed', error })
  }

  #enter(state: AppState): AppState {
    this.#state = state
    this.#emit('app.state', state)
    return state
  }

  readonly #onLog = (line: LogEntry): void => {
    this.#log.add(line)
    this.#host.onLog(line)
  }

  #logError(text: string): void {
    if (this.#run) this.#run.log.error(text)
    else this.#onLog({ time: Date.now(), level: 'error', text })
  }
}

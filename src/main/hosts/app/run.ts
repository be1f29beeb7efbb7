// One run of the node inside the app, from its start to its stop, with the calls that need it.
import { randomUUID } from 'node:crypto'
import type { appCalls, AppState } from '../../../shared/contract/app.ts'
import type { events } from '../../../shared/contract/contract.ts'
import type { Emit, Handlers } from '../../../shared/contract/define.ts'
import type { Settings } from '../../../shared/contract/settings.ts'
import { CodedError, messageOf } from '../../../shared/errors.ts'
import { runConsoleLine } from '../../api/rpc/console.ts'
import { startEngine, type Engine } from '../../api/serve.ts'
import type { LogEntry } from '../../engine/file-log.ts'
import type { BitcoinNode } from '../../engine/node.ts'
import { absolutePath, type GivenOptions } from '../../engine/options.ts'
import { Practice } from '../../engine/practice.ts'
import { canMine } from '../../engine/private/chainspec.ts'
import { mineOnWorker } from '../../engine/private/mine.ts'
import { Teardown } from '../../engine/teardown.ts'
import { openViews } from '../../engine/views/views.ts'
import { walletHandlers } from '../../engine/wallet-handlers.ts'
import type { Log } from '../../primitives/log.ts'
import { importSource } from '../import-source.ts'
import type { AnyHandlers } from './answer.ts'
import { checkImportable, importJob, unfinishedImport } from './import-job.ts'
import { TaskRunner } from './task-runner.ts'

type PracticeCall = Extract<keyof typeof appCalls, `practice.${string}`>
type TaskCall = 'app.task' | 'app.cancelTask' | 'app.import' | 'app.mine'
export type RunCall = PracticeCall | TaskCall | 'app.console'

type HandlersOf<Name extends RunCall> = Pick<Handlers<typeof appCalls>, Name>

export interface RunPlan {
  settings: Settings
  options: GivenOptions
  importFrom?: string
  emit: Emit<typeof events>
  onLog: (line: LogEntry) => void
  requestQuit: () => void
}

export interface Run {
  state: AppState
  handlers: AnyHandlers
  log: Log
  wake(): void
  setNetworkActive(isActive: boolean): void
  stop(): Promise<void>
}

function practiceHandlers(practice: Practice | undefined, node: BitcoinNode): HandlersOf<PracticeCall> {
  function required(): Practice {
    if (practice) return practice
    throw new CodedError('not-practice', 'This works only on Practice.')
  }
  return {
    'practice.pay': async ({ address, amount }) => ({ txid: await required().pay(node, address, amount) }),
    'practice.mine': async ({ blocks }) => ({ height: await required().mine(node, blocks) }),
    'practice.address': async () => ({ address: await required().newAddress() })
  }
}

function taskHandlers(
  node: BitcoinNode,
  plan: RunPlan,
  teardown: Teardown,
  stopping: AbortSignal
): HandlersOf<TaskCall> {
  const tasks = new TaskRunner((task) => plan.emit('app.task', task))
  teardown.add(() => tasks.cancel())
  return {
    'app.task': () => tasks.latest,
    'app.cancelTask': () => tasks.cancel().then(() => null),
    'app.import'({ path }) {
      checkImportable(plan.settings)
      const source = importSource(absolutePath(path), node.network)
      return tasks.start('import', node.chain.tip.height, importJob(node, source, stopping))
    },
    'app.mine'({ blocks, address, commit }) {
      if (!minesHere(node))
        throw new CodedError('cannot-mine', 'Only a full node of a private network or regtest mines.')
      return tasks.start('mine', node.chain.tip.height, (signal, report) => {
        let mined = 0
        const onBlock = ({ height }: { height: number }): void => report(++mined / blocks, height)
        return mineOnWorker(node, { blocks, address: address || undefined, commit, signal, onBlock })
      })
    }
  }
}

function minesHere({ network, chain }: BitcoinNode): boolean {
  return canMine(network) && !chain.headersOnly
}

function runningState({ node, rpcUrl, chainApiUrl }: Engine, { network, mode }: Settings): AppState {
  return {
    phase: 'running',
    run: randomUUID(),
    network,
    chain: node.network.name,
    title: network === 'practice' ? 'Practice' : node.network.title,
    mode,
    folder: node.directory,
    signatureBackend: node.pool.backend,
    signatureAdvice: node.pool.backendAdvice,
    canMine: minesHere(node),
    rpcUrl: rpcUrl ?? null,
    chainApiUrl: chainApiUrl ?? null
  }
}

/** The same handlers, each of which first lets a reorganisation end. */
function whenSteady({ chain }: BitcoinNode, handlers: AnyHandlers): AnyHandlers {
  return Object.fromEntries(
    Object.entries(handlers).map(([name, handler]) => [
      name,
      (params: never) => chain.steady().then(() => handler(params))
    ])
  )
}

export function startRun(plan: RunPlan): Promise<Run> {
  const { settings, options, emit, onLog, requestQuit: requestStop } = plan
  return Teardown.guard(async (teardown) => {
    const stopping = new AbortController()
    const practice = settings.network === 'practice' ? teardown.keep(await Practice.open(options.datadir!)) : undefined
    const engine = await startEngine(
      { ...options, ...(practice && { connect: [practice.address] }) },
      { onLog, requestStop }
    )
    teardown.add(engine.stop)
    const { node } = engine

    const tasks = taskHandlers(node, plan, teardown, stopping.signal)
    const runConsole: HandlersOf<'app.console'>['app.console'] = ({ line, wallet }) =>
      runConsoleLine(line, { node, walletName: wallet, signal: stopping.signal, requestStop })
    const handlers = {
      ...whenSteady(node, teardown.keep(openViews(node, emit)).handlers),
      ...whenSteady(node, teardown.keep(walletHandlers(node, emit, { passphraseRequired: !practice })).handlers),
      ...practiceHandlers(practice, node),
      ...tasks,
      'app.console': runConsole
    }
    teardown.add(() => stopping.abort())

    const path = plan.importFrom || (await unfinishedImport(node))
    try {
      if (path) await tasks['app.import']({ path })
    } catch (error) {
      node.log.warn(`The import cannot go on. ${messageOf(error)}`)
    }
    return {
      state: runningState(engine, settings),
      handlers,
      log: node.log,
      wake: () => node.peers.wake(),
      setNetworkActive: (isActive) => (node.peers.isActive = isActive || practice !== undefined),
      stop: teardown.run
    }
  })
}

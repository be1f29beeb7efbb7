// The calls about the app as a whole. They work in every phase, unless their comment names one.
import { z } from 'zod'
import type { Calls, Events } from './define.ts'
import { Mode, NetworkChoice, Path, Settings } from './settings.ts'

const none = z.object({})
const Failure = z.object({ code: z.string(), message: z.string() })

export const AppState = z.discriminatedUnion('phase', [
  /** Nothing is chosen, and no one has been contacted. */
  z.object({ phase: z.literal('first-start') }),
  z.object({ phase: z.literal('starting') }),
  z.object({
    phase: z.literal('running'),
    /** Differs after each restart, when all that the window has cached is stale. */
    run: z.string(),
    network: NetworkChoice,
    /** The name in `getblockchaininfo`, and the one for people. */
    chain: z.string(),
    title: z.string(),
    mode: Mode,
    folder: z.string(),
    signatureBackend: z.string(),
    /** What to install for a faster one. */
    signatureAdvice: z.string().optional(),
    canMine: z.boolean(),
    rpcUrl: z.string().nullable(),
    chainApiUrl: z.string().nullable()
  }),
  z.object({ phase: z.literal('stopping') }),
  z.object({ phase: z.literal('failed'), error: Failure })
])
export type AppState = z.infer<typeof AppState>

export const LogLine = z.object({
  id: z.number(),
  /** Unix milliseconds. */
  time: z.number(),
  level: z.enum(['debug', 'info', 'warn', 'error']),
  text: z.string()
})
export type LogLine = z.infer<typeof LogLine>

/** The one long job that may run beside the node. */
export const Task = z.object({
  kind: z.enum(['import', 'mine']),
  status: z.enum(['running', 'done', 'cancelled', 'failed']),
  /** From 0 to 1. */
  progress: z.number(),
  height: z.number(),
  error: Failure.optional()
})
export type Task = z.infer<typeof Task>

const NetworkOffer = z.object({
  network: NetworkChoice,
  title: z.string(),
  neededBytes: z.object({ full: z.number(), pruned: z.number(), light: z.number() })
})

const Address = z.string().trim().max(200)

export const appCalls = {
  'app.state': { params: none, result: AppState },
  'app.about': { params: none, result: z.object({ version: z.string(), settingsFile: z.string() }) },

  /** What the first start offers, for a data folder or the default one. */
  'app.choices': {
    params: z.object({ dataFolder: Path.optional() }),
    result: z.object({
      networks: z.array(NetworkOffer),
      dataFolder: z.string(),
      freeBytes: z.number().nullable(),
      /** Why that folder cannot be used. */
      folderProblem: z.string().nullable(),
      /** Bitcoin Core's data folder, where one is in its usual place. */
      coreFolder: z.string().nullable()
    })
  },
  /** Answers the first start. It returns once the node runs or has failed; a bad answer is refused and saves nothing. */
  'app.setUp': {
    params: z.object({ settings: Settings.partial().required({ network: true }), importFrom: Path.optional() }),
    result: AppState
  },
  /** `reindex` rebuilds the chain's database from the local blocks. */
  'app.restart': { params: z.object({ reindex: z.boolean().optional() }), result: AppState },

  /** `fixed` names the settings that the command line decides for this launch. */
  'app.settings': { params: none, result: z.object({ settings: Settings, fixed: z.array(z.string()) }) },
  /** Saves, and restarts the node if that is needed. A bad value is refused and nothing changes. */
  'app.changeSettings': { params: Settings.partial(), result: Settings },

  /** The latest lines, oldest first. */
  'app.log': { params: none, result: z.array(LogLine) },
  /** Running only. A failed command is an answer too. `history` is the line with its secrets removed. */
  'app.console': {
    params: z.object({ line: z.string().max(10_000_000), wallet: z.string().max(300).optional() }),
    result: z.object({ ok: z.boolean(), output: z.string(), history: z.string() })
  },

  'app.task': { params: none, result: Task.nullable() },
  'app.cancelTask': { params: none, result: z.null() },
  /** Running only. Starts a task that reads a block file, or Bitcoin Core's data or blocks folder. */
  'app.import': { params: z.object({ path: Path.min(1) }), result: Task },
  /** Needs `canMine`. Starts a task. `commit` is a file's SHA-256, for the first block's coinbase. */
  'app.mine': {
    params: z.object({
      blocks: z.int().min(1).max(10_000),
      address: Address.optional(),
      commit: z.hash('sha256').optional()
    }),
    result: Task
  },
  /** Reads a network file, to show it before it is chosen. */
  'app.readChainspec': {
    params: z.object({ path: Path.min(1) }),
    result: z.object({ title: z.string(), genesis: z.string(), port: z.number(), blockInterval: z.number() })
  },

  /** Practice only: the built-in node pays an address. The payment stays pending until a block is mined. */
  'practice.pay': {
    params: z.object({ address: Address, amount: z.int().positive() }),
    result: z.object({ txid: z.string() })
  },
  /** Practice only: the built-in node mines. It returns once our own node has the blocks. */
  'practice.mine': {
    params: z.object({ blocks: z.int().min(1).max(1000) }),
    result: z.object({ height: z.number() })
  },
  /** Practice only: an address of the built-in node, to try sending to. */
  'practice.address': { params: none, result: z.object({ address: z.string() }) }
} satisfies Calls

export const appEvents = {
  'app.state': AppState,
  'app.settings': Settings,
  'app.log': z.array(LogLine),
  'app.task': Task
} satisfies Events

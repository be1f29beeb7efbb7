import type { Settings } from '../../../shared/contract/settings.ts'
import { CodedError } from '../../../shared/errors.ts'
import { DEFAULT_SETTINGS, fixedSettings, homeOf, type Launch } from './launch.ts'
import { readSettings, settingsPath, writeSettings } from './settings-file.ts'

/** The settings in force: the defaults, under the saved ones, under the command line's. */
export class SettingsStore {
  readonly path: string
  readonly #fixed: Partial<Settings>
  #saved: Partial<Settings> = {}
  /** `--practice` is not saved, and gives way when the user picks a network. */
  #practice: boolean

  constructor(launch: Launch) {
    this.path = settingsPath(homeOf(launch))
    this.#fixed = fixedSettings(launch)
    this.#practice = launch.practice
  }

  get current(): Settings {
    return this.with({})
  }

  get fixedNames(): string[] {
    return Object.keys(this.#fixed)
  }

  /** False until the first start is answered. */
  get hasNetwork(): boolean {
    return this.#practice || (this.#fixed.network ?? this.#saved.network) !== undefined
  }

  with(change: Partial<Settings>): Settings {
    const launched = this.#practice ? { network: 'practice' as const } : {}
    return { ...DEFAULT_SETTINGS, ...this.#saved, ...launched, ...change, ...this.#fixed }
  }

  async load(): Promise<void> {
    this.#saved = await readSettings(this.path)
  }

  /** Reads the file first, so that edits made by hand are kept and a file we cannot read is never overwritten. */
  async save(change: Partial<Settings>): Promise<void> {
    const free = Object.entries(change).filter(([name, value]) => {
      if (!(name in this.#fixed)) return true
      if (String(value) === String(this.#fixed[name as keyof Settings])) return false
      throw new CodedError('fixed-setting', `The command line sets "${name}". Start Bowline without that option.`)
    })
    const saved = { ...(await readSettings(this.path)), ...Object.fromEntries(free) }
    await writeSettings(this.path, saved)
    this.#saved = saved
    if (change.network) this.#practice = false
  }
}

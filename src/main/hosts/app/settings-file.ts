// `bowline.json` holds only what the user chose. People may edit it, so it is read as people save it.
import { existsSync } from 'node:fs'
import { mkdir } from 'node:fs/promises'
import { dirname, join } from 'node:path'
import { z } from 'zod'
import { Settings } from '../../../shared/contract/settings.ts'
import { Fields, parseLocated, type Located } from '../../engine/located-json.ts'
import { readUserFile } from '../../engine/user-file.ts'
import { writeFileAtomic } from '../../primitives/files.ts'
import { describeIssue } from './answer.ts'

const FORMAT = 1

export function settingsPath(home: string): string {
  return join(home, 'bowline.json')
}

function plain({ value }: Located): unknown {
  return Array.isArray(value) ? value.map(plain) : value
}

function parseSettings(text: string): Partial<Settings> {
  const fields = new Fields(parseLocated(text), 'the file')
  if (fields.whole('format', 1, 2 ** 31, FORMAT) > FORMAT) throw fields.error('format', 'is that of a newer Bowline')
  const settings: Record<string, unknown> = {}
  for (const [name, schema] of Object.entries(Settings.shape)) {
    const field = fields.optional(name)
    if (!field) continue
    const value = plain(field)
    const checked = schema.safeParse(schema instanceof z.ZodEnum ? String(value).toLowerCase() : value)
    if (!checked.success) throw fields.error(name, `is wrong. ${describeIssue(checked.error)}`)
    settings[name] = checked.data
  }
  fields.finish()
  return settings
}

export async function readSettings(path: string): Promise<Partial<Settings>> {
  return existsSync(path) ? readUserFile(path, 'bad-settings', (text) => (text.trim() ? parseSettings(text) : {})) : {}
}

export async function writeSettings(path: string, settings: Partial<Settings>): Promise<void> {
  await mkdir(dirname(path), { recursive: true, mode: 0o700 })
  await writeFileAtomic(path, `${JSON.stringify({ format: FORMAT, ...settings }, null, 2)}\n`)
}

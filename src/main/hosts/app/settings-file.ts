// `bowline.json` holds only what the user chose. People may edit it, so it is read as people save it.
import { createReadStream } from 'node:fs'
import { mkdir } from 'node:fs/promises'
import { dirname, join } from 'node:path'
import { buffer } from 'node:stream/consumers'
import { z } from 'zod'
import { Settings } from '../../../shared/contract/settings.ts'
import { CodedError, messageOf } from '../../../shared/errors.ts'
import { decodeText } from '../../../shared/text.ts'
import { Fields, LineError, parseLocated, type Located } from '../../engine/private/located-json.ts'
import { errorCode, writeFileAtomic } from '../../primitives/files.ts'
import { describeIssue } from './answer.ts'

const FORMAT = 1
const MAX_BYTES = 2 ** 20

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
  try {
    const bytes = await buffer(createReadStream(path, { end: MAX_BYTES }))
    if (bytes.length > MAX_BYTES) throw new Error('A settings file is at most 1 MiB.')
    const text = decodeText(bytes)
    return text.trim() ? parseSettings(text) : {}
  } catch (error) {
    if (errorCode(error) === 'ENOENT') return {}
    const cause = error instanceof LineError ? `, ${error.message}.` : `: ${messageOf(error)}`
    throw new CodedError('bad-settings', path + cause, { cause: error })
  }
}

export async function writeSettings(path: string, settings: Partial<Settings>): Promise<void> {
  await mkdir(dirname(path), { recursive: true, mode: 0o700 })
  await writeFileAtomic(path, `${JSON.stringify({ format: FORMAT, ...settings }, null, 2)}\n`)
}

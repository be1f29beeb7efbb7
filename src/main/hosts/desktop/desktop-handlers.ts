import { createReadStream } from 'node:fs'
import { basename } from 'node:path'
import { buffer } from 'node:stream/consumers'
import { clipboard, dialog, type BrowserWindow, type OpenDialogOptions } from 'electron'
import type { Handlers } from '../../../shared/contract/define.ts'
import type { desktopCalls } from '../../../shared/contract/desktop.ts'
import { MAX_FILE_BYTES } from '../../../shared/contract/limits.ts'
import { CodedError } from '../../../shared/errors.ts'
import { writeFileAtomic } from '../../primitives/files.ts'
import type { Links } from './links.ts'

/** The page never names a path to read or write: the user picks each one. */
export function desktopHandlers(window: BrowserWindow, links: Links): Handlers<typeof desktopCalls> {
  async function choose(title: string, properties: OpenDialogOptions['properties']): Promise<string | null> {
    const { canceled, filePaths } = await dialog.showOpenDialog(window, { title, properties })
    return canceled ? null : (filePaths[0] ?? null)
  }

  return {
    async 'desktop.openFile'({ title }) {
      const path = await choose(title, ['openFile'])
      if (!path) return null
      const bytes = await buffer(createReadStream(path, { end: MAX_FILE_BYTES }))
      if (bytes.length > MAX_FILE_BYTES)
        throw new CodedError('too-large', `${basename(path)} is larger than ${MAX_FILE_BYTES / 2 ** 20} MiB.`)
      return { name: basename(path), base64: bytes.toString('base64') }
    },

    async 'desktop.saveFile'({ name, base64 }) {
      const { canceled, filePath } = await dialog.showSaveDialog(window, {
        defaultPath: basename(name),
        properties: ['showOverwriteConfirmation', 'createDirectory']
      })
      if (canceled || !filePath) return false
      await writeFileAtomic(filePath, Buffer.from(base64, 'base64'))
      return true
    },

    'desktop.choosePath': ({ title, kind }) =>
      choose(title, kind === 'file' ? ['openFile'] : ['openDirectory', 'createDirectory', 'showHiddenFiles']),

    async 'desktop.copy'({ text }) {
      await clipboard.writeText(text)
      return null
    },

    'desktop.takeLink': () => links.take()
  }
}

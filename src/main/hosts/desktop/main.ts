// Electron's entry. All that must precede `ready` happens before the first await; a top-level one would hold it up.
import { mkdirSync } from 'node:fs'
import { join } from 'node:path'
import { app, dialog } from 'electron'
import { messageOf } from '../../../shared/errors.ts'
import { refuseCoreFolder } from '../../store/format.ts'
import { homeOf } from '../app/launch.ts'
import { readPageFiles } from '../app/page-files.ts'
import { launchFrom } from './launch-arguments.ts'
import { Links } from './links.ts'
import { confineBeforeReady, confineSession } from './security.ts'
import { Shell } from './shell.ts'

/** As in electron-builder.config.js. Windows shows no notification without it. */
const APP_ID = 'org.bowline.Bowline'

async function start(): Promise<void> {
  const args = process.argv.slice(1)
  const launch = launchFrom(args)
  refuseCoreFolder(homeOf(launch))

  // The lock is scoped to `userData`, so there is one instance for each data folder.
  const userData = join(homeOf(launch), 'window')
  mkdirSync(userData, { recursive: true, mode: 0o700 })
  app.setPath('userData', userData)
  if (!app.requestSingleInstanceLock()) return app.quit()

  if (process.platform === 'win32') app.setAppUserModelId(APP_ID)
  confineBeforeReady()
  const links = new Links(args)

  const [files] = await Promise.all([readPageFiles(), app.whenReady()])
  confineSession(files)
  new Shell(launch, links)
}

start().catch((error: unknown) => {
  dialog.showErrorBox('Bowline cannot start', messageOf(error))
  app.exit(1)
})

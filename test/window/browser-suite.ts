import { afterAll, beforeAll, onTestFailed } from 'vitest'
import { describeWhen } from '../support/shared.ts'
import { launchApp, openPage } from './app.ts'
import { CHROMIUM, launchChromium, NO_CHROMIUM } from './chromium.ts'

/** Tests that share one Chromium. `body` gets `show(app)` for a page on an app, and `start(args)` for both. */
export function describeInChromium(name, body) {
  describeWhen(CHROMIUM, name, NO_CHROMIUM, () => {
    let browser
    beforeAll(async () => void (browser = await launchChromium()))
    afterAll(() => browser?.close())
    function show(app) {
      onTestFailed(() => console.error(app.problems.join('\n')))
      return openPage(browser, app)
    }
    async function start(args, datadir) {
      const app = await launchApp(args, datadir)
      return { app, page: await show(app) }
    }
    body({ show, start })
  })
}

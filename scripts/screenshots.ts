// Photographs every screen in both themes and at two sizes, and renews docs/screenshot.png.
// After `npm run build`: npx tsx scripts/screenshots.ts [FOLDER]
import { copyFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { LARGE, openPage, SMALL } from '../test/window/app.ts'
import { launchChromium } from '../test/window/chromium.ts'
import { TOURS } from '../test/window/tour.ts'

const folder = process.argv[2] ?? join(tmpdir(), 'bowline-screenshots')
const nextFrames = () => new Promise((resolve) => requestAnimationFrame(() => requestAnimationFrame(resolve)))

async function photograph(page, name) {
  await page.mouse.move(0, 0)
  for (const size of [LARGE, SMALL])
    for (const colorScheme of ['dark', 'light']) {
      await page.setViewportSize(size)
      await page.emulateMedia({ colorScheme })
      await page.evaluate(nextFrames)
      await page.screenshot({ path: join(folder, `${size.width}-${colorScheme}`, `${name}.png`) })
    }
}

const browser = await launchChromium()
for (const { launch, tour } of TOURS) {
  const app = await launch({ fullness: 1 })
  try {
    const page = await openPage(browser, app)
    await tour(page, (name) => photograph(page, name), app)
    await page.close()
  } finally {
    await app.close()
  }
}
await browser.close()
copyFileSync(join(folder, '1440-dark/overview.png'), join(import.meta.dirname, '../docs/screenshot.png'))
console.log(`The screenshots are in ${folder}`)

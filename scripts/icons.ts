// Draws resources/icon.svg at the sizes that the tray and the installers need: `npx tsx scripts/icons.ts`.
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { launchChromium } from '../test/window/chromium.ts'

const RESOURCES = join(import.meta.dirname, '../resources')
const SIZES = {
  'icon.png': 1024,
  'tray.png': 16,
  'tray@2x.png': 32,
  ...Object.fromEntries([16, 32, 48, 64, 128, 256, 512].map((size) => [`icons/${size}x${size}.png`, size]))
}

const browser = await launchChromium()
const page = await browser.newPage()
await page.setContent(`<style>body{margin:0}svg{display:block}</style>${readFileSync(join(RESOURCES, 'icon.svg'))}`)
for (const [name, size] of Object.entries(SIZES)) {
  await page.setViewportSize({ width: size, height: size })
  await page.screenshot({ path: join(RESOURCES, name), omitBackground: true })
}
await browser.close()

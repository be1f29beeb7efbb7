import { AxeBuilder } from '@axe-core/playwright'
import { expect, it } from 'vitest'
import { OFFLINE } from './app.ts'
import { describeInChromium } from './browser-suite.ts'
import { launchDemo } from './demo.ts'
import { tourDemo, tourEmpty, tourFirstStart } from './tour.ts'

function sidewaysScrollers() {
  const boxes = [document.documentElement, ...document.querySelectorAll('main, dialog, .table')]
  return boxes.filter((box) => box.scrollWidth > box.clientWidth).map((box) => box.className || box.tagName)
}

/** Every rule in the light theme, and contrast again in the dark one. */
async function faultsOf(page) {
  const axe = () => new AxeBuilder({ page }).setLegacyMode().options({ resultTypes: ['violations'] })
  await page.emulateMedia({ colorScheme: 'dark' })
  const dark = await axe().withRules('color-contrast').analyze()
  await page.emulateMedia({ colorScheme: 'light' })
  const light = await axe().analyze()
  const serious = [...light.violations, ...dark.violations].filter(({ impact }) =>
    ['serious', 'critical'].includes(impact)
  )
  return [
    ...serious.flatMap(({ id, nodes }) => nodes.map(({ html }) => `${id}: ${html}`)),
    ...(await page.evaluate(sidewaysScrollers)).map((name) => `${name} scrolls sideways`)
  ]
}

async function walk(tour, page, app) {
  const stops = []
  const faults = []
  await tour(
    page,
    async (name) => void (stops.push(name), faults.push(...(await faultsOf(page)).map((fault) => `${name}: ${fault}`))),
    app
  )
  expect([...faults, ...app.problems]).toEqual([])
  return stops
}

describeInChromium(
  'every screen, at 900 by 600, has no console error and no serious axe finding',
  ({ start, show }) => {
    it('at the first start', async () => {
      const { app, page } = await start([])
      expect(await walk(tourFirstStart, page, app)).toHaveLength(3)
      expect((await app.client.call('app.state')).phase).toBe('first-start')
    })

    it('with nothing to show', async () => {
      const { app, page } = await start(OFFLINE)
      expect(await walk(tourEmpty, page, app)).toHaveLength(4)
    })

    it('with a used wallet and a busy chain', { timeout: 400_000 }, async () => {
      const app = await launchDemo({ fullness: 0.02 })
      expect((await walk(tourDemo, await show(app), app)).length).toBeGreaterThan(40)
    })
  }
)

import { AxeBuilder } from '@axe-core/playwright'
import { expect, it } from 'vitest'
import { describeInChromium } from './browser-suite.ts'
import { TOURS } from './tour.ts'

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

describeInChromium('every screen, at 900 by 600, has no console error and no serious axe finding', ({ show }) => {
  it.each(TOURS)(
    '$name',
    async ({ launch, tour }) => {
      const app = await launch({ fullness: 0.02 })
      const page = await show(app)
      const faults = {}
      await tour(page, async (name) => void (faults[name] = await faultsOf(page)), app)
      expect(faults).not.toEqual({})
      expect(Object.entries(faults).filter(([, found]) => found.length > 0)).toEqual([])
      expect(app.problems).toEqual([])
    },
    600_000
  )
})

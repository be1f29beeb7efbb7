import { useEffect, useEffectEvent, useRef, useState, type ReactNode } from 'react'
import UPlot from 'uplot'
import 'uplot/dist/uPlot.min.css'
import { useSettings } from '../engine/context.ts'

type Shape = 'line' | 'steps' | 'bars'

interface ChartProps {
  label: string
  shape: Shape
  height: number
  x: number[]
  /** One or two. */
  series: { name?: string; values: (number | null)[] }[]
  formatX(value: number): string
  formatY(value: number): string
}

const SERIES_COLOURS = ['--accent', '--rope']
const WHOLE_STEPS = Array.from({ length: 16 }, (_, power) => [1, 2, 5].map((step) => step * 10 ** power)).flat()
const FONT = '11px Inter, system-ui, sans-serif'
const PATHS = {
  line: UPlot.paths.linear!(),
  steps: UPlot.paths.stepped!({ align: 1 }),
  bars: UPlot.paths.bars!({ size: [0.75, 36], radius: 0.12 })
}

const widthOf = (label: string): number => 6.4 * label.length

/** A canvas cannot read CSS variables, so the theme's colour is resolved on an element. */
function colourOf(element: HTMLElement, variable: string, opacity = 1): string {
  element.style.color = `var(${variable})`
  const resolved = getComputedStyle(element).color
  element.style.color = ''
  return resolved.replace('rgb(', 'rgba(').replace(')', `, ${opacity})`)
}

function plotOptions(
  element: HTMLElement,
  shape: Shape,
  count: number,
  formats: Pick<ChartProps, 'formatX' | 'formatY'>
): UPlot.Options {
  const colour = (variable: string, opacity?: number) => (): string => colourOf(element, variable, opacity)
  const axis = { stroke: colour('--muted'), font: FONT, ticks: { show: false } }
  const margin = shape === 'bars' ? 0.6 : 0
  return {
    width: element.clientWidth,
    height: element.clientHeight,
    padding: [16, 24, 0, 0],
    legend: { show: false },
    cursor: { y: false, drag: { x: false }, points: { show: false } },
    scales: {
      x: { time: false, range: (_, least, most) => [least - margin, most + margin] },
      y: { range: (_, least, most) => [Math.min(0, least), most > 0 ? most * 1.05 : 10] }
    },
    axes: [
      {
        ...axis,
        size: 22,
        space: (_, __, ___, most) => 14 + widthOf(formats.formatX(Math.floor(most))) * 1.3,
        incrs: WHOLE_STEPS,
        grid: { show: false },
        values: (_, ticks) => ticks.map(formats.formatX)
      },
      {
        ...axis,
        space: 30,
        grid: { stroke: colour('--line'), width: 1 },
        values: (_, ticks) => ticks.map(formats.formatY),
        size: (_, labels) => 12 + Math.max(0, ...(labels ?? []).map(widthOf))
      }
    ],
    series: [
      {},
      ...SERIES_COLOURS.slice(0, count).map((variable) => ({
        paths: PATHS[shape],
        points: { show: false },
        width: shape === 'bars' ? 0 : 2,
        stroke: colour(variable),
        fill: colour(variable, shape === 'bars' ? 0.85 : 0.12)
      }))
    ]
  }
}

export function Chart({ label, shape, height, x, series, formatX, formatY }: ChartProps): ReactNode {
  const element = useRef<HTMLDivElement>(null)
  const plot = useRef<UPlot>(undefined)
  const [pointed, setPointed] = useState<number | null>()
  const { theme } = useSettings()
  const latestX = useEffectEvent(formatX)
  const latestY = useEffectEvent(formatY)

  useEffect(() => {
    const target = element.current!
    const options = plotOptions(target, shape, series.length, {
      formatX: (at) => latestX(at),
      formatY: (at) => latestY(at)
    })
    const made = new UPlot({ ...options, hooks: { setCursor: [({ cursor }) => setPointed(cursor.idx)] } }, [[]], target)
    const resizes = new ResizeObserver(() => made.setSize({ width: target.clientWidth, height: target.clientHeight }))
    const dark = matchMedia('(prefers-color-scheme: dark)')
    dark.onchange = () => made.redraw()
    resizes.observe(target)
    plot.current = made
    return () => {
      dark.onchange = null
      resizes.disconnect()
      made.destroy()
    }
  }, [shape, series.length])

  useEffect(() => plot.current?.setData([x, ...series.map(({ values }) => values)]), [x, series, shape, theme])

  const readingAt = (index: number): string =>
    [formatX(x[index]!), ...series.map(({ name = '', values }) => `${name} ${formatY(values[index] ?? 0)}`)].join(' · ')
  return (
    <div ref={element} className="chart" style={{ height }} role="img" aria-label={label}>
      {typeof pointed === 'number' && pointed < x.length && <div className="reading">{readingAt(pointed)}</div>}
    </div>
  )
}

import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { app, screen, type BrowserWindow, type Rectangle } from 'electron'
import { z } from 'zod'

export const MIN_SIZE = { minWidth: 900, minHeight: 600 }
const FIRST_SIZE = { width: 1280, height: 820 }
/** How much of the title bar must be on a display for the user to drag it. */
const GRIP = 100

const Saved = z.object({
  format: z.literal(1),
  bounds: z.object({ x: z.int(), y: z.int(), width: z.int().positive(), height: z.int().positive() }),
  maximized: z.boolean()
})

const boundsFile = (): string => join(app.getPath('userData'), 'bounds.json')

function readSaved(): z.infer<typeof Saved> | undefined {
  try {
    return Saved.parse(JSON.parse(readFileSync(boundsFile(), 'utf8')))
  } catch {
    return undefined
  }
}

function isWithinReach({ x, y, width }: Rectangle, area: Rectangle): boolean {
  return (
    x + width - GRIP >= area.x && x + GRIP <= area.x + area.width && y >= area.y && y + GRIP <= area.y + area.height
  )
}

/** Where the window last was, unless that display has gone. */
export function recallBounds(): { bounds: Partial<Rectangle>; maximized: boolean } {
  const saved = readSaved()
  if (saved && screen.getAllDisplays().some(({ workArea }) => isWithinReach(saved.bounds, workArea))) return saved
  const { width, height } = saved?.bounds ?? FIRST_SIZE
  const { workArea } = screen.getPrimaryDisplay()
  return {
    bounds: { width: Math.min(width, workArea.width), height: Math.min(height, workArea.height) },
    maximized: saved?.maximized ?? false
  }
}

export function rememberBounds(window: BrowserWindow): void {
  const saved: z.infer<typeof Saved> = { format: 1, bounds: window.getNormalBounds(), maximized: window.isMaximized() }
  try {
    writeFileSync(boundsFile(), JSON.stringify(saved))
  } catch {
    // A forgotten size is no reason to stop the window from closing.
  }
}

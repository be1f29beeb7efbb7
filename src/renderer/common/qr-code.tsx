import encodeQR from 'qr'
import { useMemo, type ReactNode } from 'react'

/** Dark on white in either theme, since many scanners cannot read the reverse. */
export function QrCode({ text, label, size = 208 }: { text: string; label: string; size?: number }): ReactNode {
  const { side, path } = useMemo(() => {
    const rows = encodeQR(text, 'raw', { border: 4 })
    const squares = rows.flatMap((row, y) => row.map((dark, x) => (dark ? `M${x} ${y}h1v1h-1z` : '')))
    return { side: rows.length, path: squares.join('') }
  }, [text])
  return (
    <svg className="qr" role="img" aria-label={label} width={size} height={size} viewBox={`0 0 ${side} ${side}`}>
      <path d={path} shapeRendering="crispEdges" />
    </svg>
  )
}

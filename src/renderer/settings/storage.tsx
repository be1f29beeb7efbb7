import { useState, type ReactNode } from 'react'
import { Button } from '../common/button.tsx'
import { Dialog } from '../common/dialog.tsx'
import { Form } from '../common/fields.tsx'
import { formatBytes, formatCount } from '../common/format.ts'
import { useAction } from '../common/hooks.ts'
import { Card, Figures } from '../common/layout.tsx'
import { Loaded } from '../common/states.tsx'
import { toastFailure } from '../common/toast.tsx'
import { useNode } from '../engine/context.ts'
import { client } from '../engine/platform.ts'
import { useCall } from '../engine/queries.ts'
import { ImportField } from './network-fields.tsx'

export function RebuildDialog({ onClose }: { onClose(): void }): ReactNode {
  const rebuild = useAction(() => client.call('app.restart', { reindex: true }))
  return (
    <Dialog title="Rebuild the chain’s database?" onClose={onClose}>
      <Form action={rebuild} submit="Rebuild" danger others={<Button onClick={onClose}>Not now</Button>}>
        <p>
          Bowline checks the stored blocks again from the start, and downloads any that are missing. It can take as long
          as the first sync. Your wallets are not touched.
        </p>
      </Form>
    </Dialog>
  )
}

export function Storage(): ReactNode {
  const { mode } = useNode()
  const [path, setPath] = useState('')
  const [rebuilding, setRebuilding] = useState(false)
  const start = useAction(() => client.call('app.import', { path }))
  return (
    <>
      <Card title="On this computer">
        <Loaded query={useCall('chain.status', {})}>
          {({ headers, sizeOnDisk, firstStoredHeight, height, indexes }) => (
            <Figures
              of={{
                Headers: formatCount(headers + 1),
                'Blocks kept':
                  mode === 'light' ? 'None' : `${formatCount(firstStoredHeight)} to ${formatCount(height)}`,
                'Size of the blocks': mode !== 'light' && formatBytes(sizeOnDisk),
                ...Object.fromEntries(
                  indexes.map((index) => [
                    index.name === 'txindex' ? 'Transaction index' : 'Block filters',
                    index.fault ?? (index.isSynced ? 'Ready' : `At block ${formatCount(Math.max(0, index.height))}`)
                  ])
                )
              }}
            />
          )}
        </Loaded>
      </Card>
      {mode !== 'light' && (
        <Card title="Import blocks">
          <Form action={start} submit="Import">
            <ImportField label="Bitcoin Core’s folder, or a block file" required value={path} onChange={setPath} />
          </Form>
        </Card>
      )}
      <Card title="Repair">
        <p className="muted">If the node reports damaged data, rebuild its database from the blocks that it has.</p>
        <div className="row">
          <Button onClick={() => client.call('app.restart').catch(toastFailure)}>Restart the node</Button>
          <Button onClick={() => setRebuilding(true)}>Rebuild…</Button>
        </div>
      </Card>
      {rebuilding && <RebuildDialog onClose={() => setRebuilding(false)} />}
    </>
  )
}

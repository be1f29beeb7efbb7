import { Anchor, RotateCw } from 'lucide-react'
import { useState, type ReactNode } from 'react'
import { Button } from '../common/button.tsx'
import { Dialog } from '../common/dialog.tsx'
import { useAction } from '../common/hooks.ts'
import { Problem } from '../common/notice.tsx'
import { Empty } from '../common/states.tsx'
import { client } from '../engine/platform.ts'
import { LogView } from '../settings/log.tsx'
import { NodeSettings } from '../settings/node-settings.tsx'
import { RebuildDialog } from '../settings/storage.tsx'

export function EngineFailure({ error }: { error: { code: string; message: string } }): ReactNode {
  const [open, setOpen] = useState<'settings' | 'log' | 'rebuild'>()
  const restart = useAction(() => client.call('app.restart'))
  const close = (): void => setOpen(undefined)
  const isGone = error.code === 'disconnected'
  const cures = (
    <>
      <Button kind="primary" icon={RotateCw} busy={restart.busy} onClick={() => restart.run()} autoFocus>
        Restart the node
      </Button>
      <Button onClick={() => setOpen('settings')}>Change settings</Button>
      <Button onClick={() => setOpen('log')}>Show the log</Button>
      <Button onClick={() => setOpen('rebuild')}>Rebuild…</Button>
    </>
  )
  return (
    <main className="page narrow">
      <h1 className="unseen">Bowline</h1>
      <Empty
        icon={Anchor}
        tone="bad"
        title={isGone ? 'Bowline is not running' : 'The node has stopped'}
        actions={isGone ? <Button onClick={() => location.reload()}>Reconnect</Button> : cures}
      >
        {error.message}
      </Empty>
      <Problem error={restart.error} />
      {open === 'rebuild' && <RebuildDialog onClose={close} />}
      {(open === 'settings' || open === 'log') && (
        <Dialog wide title={open === 'log' ? 'Log' : 'Node settings'} onClose={close}>
          {open === 'log' ? <LogView /> : <NodeSettings />}
        </Dialog>
      )}
    </main>
  )
}

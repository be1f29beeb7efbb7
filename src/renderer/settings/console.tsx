import { useState, type KeyboardEvent, type ReactNode } from 'react'
import { Button } from '../common/button.tsx'
import { useAction } from '../common/hooks.ts'
import { Notice, Problem } from '../common/notice.tsx'
import { Store, useStore } from '../common/store.ts'
import { client } from '../engine/platform.ts'
import { useWallets } from '../wallet/current.tsx'
import { Terminal } from './terminal.tsx'

const KEPT_COMMANDS = 100
const LONGEST_OUTPUT = 500_000

// Only lines that the engine has cleared of secrets, and only in memory. Answers go when the screen is left.
const history = new Store<string[]>([])

export function Console(): ReactNode {
  const wallet = useWallets().current?.name
  const past = useStore(history)
  const [line, setLine] = useState('')
  const [back, setBack] = useState(0)
  const [answers, setAnswers] = useState<{ history: string; output: string; ok: boolean }[]>([])
  const submit = useAction(async () => {
    if (!line.trim()) return
    setLine('')
    setBack(0)
    const answer = await client.call('app.console', { line, wallet })
    history.set(
      [...history.get().filter((earlier) => earlier !== answer.history), answer.history].slice(-KEPT_COMMANDS)
    )
    setAnswers((known) => [...known, answer].slice(-KEPT_COMMANDS))
  })

  function recall(event: KeyboardEvent): void {
    const step = { ArrowUp: 1, ArrowDown: -1 }[event.key]
    if (!step) return
    event.preventDefault()
    const next = Math.max(0, Math.min(past.length, back + step))
    setBack(next)
    setLine(past[past.length - next] ?? '')
  }

  return (
    <>
      <Notice tone="warn">Commands here can spend your money. Never type one that someone else told you to.</Notice>
      <Terminal label="Console output">
        <div className="muted">
          Type help for the list of commands, or help getblock for one of them.
          {wallet !== undefined && ` Wallet commands use “${wallet}”.`}
        </div>
        {answers.map(({ history, output, ok }, index) => (
          <div key={index}>
            <div className="command">› {history}</div>
            <div className={ok ? undefined : 'error'}>{output.slice(0, LONGEST_OUTPUT)}</div>
            {output.length > LONGEST_OUTPUT && (
              <div className="warn">The rest is too long to show. Use “bowline rpc”.</div>
            )}
          </div>
        ))}
      </Terminal>
      <Problem error={submit.error} />
      <form
        className="row"
        onSubmit={(event) => {
          event.preventDefault()
          submit.run()
        }}
      >
        <input
          className="input mono grow"
          aria-label="Command"
          placeholder="getblockchaininfo"
          value={line}
          autoFocus
          spellCheck={false}
          autoComplete="off"
          onChange={(event) => setLine(event.target.value)}
          onKeyDown={recall}
        />
        <Button type="submit" kind="primary" busy={submit.busy}>
          Run
        </Button>
        <Button onClick={() => setAnswers([])}>Clear</Button>
      </form>
    </>
  )
}

import { useState, type ReactNode } from 'react'
import type { KeyReport } from '../../shared/contract/wallet-types.ts'
import { Copyable } from '../common/button.tsx'
import { Form, TextField } from '../common/fields.tsx'
import { useAction } from '../common/hooks.ts'
import { Card, Facts } from '../common/layout.tsx'
import { Badge, Notice } from '../common/notice.tsx'
import { client } from '../engine/platform.ts'

function Report({ report }: { report: KeyReport }): ReactNode {
  const { problem, description, compressed, uncompressed, script, addresses, owners } = report
  if (problem) return <Notice tone="bad">{problem}</Notice>
  const networks = [...new Set(addresses.map(({ network }) => network))]
  return (
    <>
      <Card title={description} aside={<Badge tone="good">Valid</Badge>}>
        <Facts
          of={{
            Yours:
              owners.length > 0
                ? owners.map(({ wallet, path }) => `Yes, in “${wallet}”${path ? ` at ${path}` : ''}`).join('; ')
                : 'No: none of your wallets knows it',
            Compressed: compressed && <Copyable text={compressed} what="the compressed key" />,
            Uncompressed: uncompressed && <Copyable text={uncompressed} what="the uncompressed key" />,
            Script: script && <Copyable text={script} what="the script" />
          }}
        />
      </Card>
      {networks.map((name) => (
        <Card key={name} title={`On ${name}`}>
          <Facts
            of={Object.fromEntries(
              addresses
                .filter(({ network }) => network === name)
                .map(({ type, address }) => [type, <Copyable text={address} what={address} />])
            )}
          />
        </Card>
      ))}
    </>
  )
}

export function KeyInspector(): ReactNode {
  const [text, setText] = useState('')
  const [report, setReport] = useState<KeyReport>()
  const inspect = useAction(async () => setReport(await client.call('wallet.inspectKey', { text })))
  function type(typed: string): void {
    setReport(undefined)
    setText(typed)
  }
  return (
    <>
      <Card>
        <Form action={inspect} submit="Inspect">
          <TextField
            label="Public key or address"
            mono
            required
            autoFocus
            maxLength={10_000}
            value={text}
            onChange={type}
            hint="See whether it is valid, its other forms, and whether it is yours."
          />
        </Form>
      </Card>
      {report && <Report report={report} />}
    </>
  )
}

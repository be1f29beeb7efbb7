import { useState, type ReactNode } from 'react'
import type { TransactionDetail } from '../../shared/contract/chain.ts'
import { Amount } from '../common/amount.tsx'
import { Button, Copyable, CopyButton } from '../common/button.tsx'
import { formatCount, formatFeeRate, formatTime, plural, shorten } from '../common/format.ts'
import { Card, Code, Facts, Figures, More, Page } from '../common/layout.tsx'
import { Badge, Notice } from '../common/notice.tsx'
import { href } from '../common/route.ts'
import { Loaded } from '../common/states.tsx'
import { useCall } from '../engine/queries.ts'
import { Flow } from './flow.tsx'

const SHOWN_AT_ONCE = 25

type Input = TransactionDetail['inputs'][number]
type Output = TransactionDetail['outputs'][number]

function Script({ title, text }: { title: string; text?: string }): ReactNode {
  return (
    text && (
      <>
        <span className="muted small">{title}</span>
        <Code>{text}</Code>
      </>
    )
  )
}

function InputItem({ input, isCoinbase }: { input: Input; isCoinbase: boolean }): ReactNode {
  const { spent, witness, witnessCount } = input
  const unshown = witnessCount > witness.length ? [`and ${formatCount(witnessCount - witness.length)} more`] : []
  return (
    <>
      <div className="row">
        {isCoinbase ? (
          <span className="grow">New coins and fees</span>
        ) : (
          <a className="grow mono" href={href('tx', input.txid, spent?.blockHash)}>
            {spent?.address ?? `${shorten(input.txid)}:${input.vout}`}
          </a>
        )}
        {spent && <Amount value={spent.value} />}
      </div>
      <More title="Scripts and witness">
        <Script title="Spends the output" text={isCoinbase ? undefined : `${input.txid}:${input.vout}`} />
        <Script title={`Locked by (${spent?.type})`} text={spent?.asm} />
        <Script title={isCoinbase ? 'Coinbase data' : 'Signature script'} text={input.asm} />
        <Script title="Witness" text={[...witness.map((item) => item || '(empty)'), ...unshown].join('\n\n')} />
        <Script title="Revealed script" text={input.innerAsm} />
        <span className="muted small">Sequence 0x{input.sequence.toString(16)}</span>
      </More>
    </>
  )
}

function OutputItem({ output }: { output: Output }): ReactNode {
  return (
    <>
      <div className="row">
        <span className={output.address ? 'grow mono' : 'grow'}>
          {output.address ?? (output.type === 'nulldata' ? 'Data (OP_RETURN)' : 'A script with no address')}
        </span>
        <Amount value={output.value} />
      </div>
      <More title="Script">
        <Script title={output.type} text={output.asm || '(empty)'} />
      </More>
    </>
  )
}

function Listed<T>({ name, items, render }: { name: string; items: T[]; render(item: T): ReactNode }): ReactNode {
  const [shown, setShown] = useState(SHOWN_AT_ONCE)
  return (
    <Card title={plural(items.length, name)}>
      <ol className="lines puts">
        {items.slice(0, shown).map((item, index) => (
          <li key={index}>{render(item)}</li>
        ))}
      </ol>
      {shown < items.length && <Button onClick={() => setShown(shown * 4)}>Show more</Button>}
    </Card>
  )
}

function MerkleProof({ txid, block }: { txid: string; block: NonNullable<TransactionDetail['block']> }): ReactNode {
  const { hash, index, branch, merkleRoot, isProven } = block
  const steps = branch.map((sibling, depth) => [
    `${depth + 1}. Join on the ${(index >> depth) & 1 ? 'left' : 'right'}`,
    <span className="mono">{sibling}</span>
  ])
  const aside = (
    <>
      <Badge tone={isProven ? 'good' : 'bad'}>{isProven ? 'Matches the header' : 'Does not match'}</Badge>
      <CopyButton
        label="Copy the proof"
        text={JSON.stringify({ txid, blockHash: hash, index, branch, merkleRoot }, null, 2)}
      />
    </>
  )
  return (
    <Card title="Merkle proof" aside={aside}>
      <p className="muted small">
        Hashing the id with each of these in turn gives the root in the block’s header, which proves that the block
        holds it.
      </p>
      <Facts
        of={{
          [`Transaction ${formatCount(index)}`]: <span className="mono">{txid}</span>,
          ...Object.fromEntries(steps),
          Root: <span className="mono">{merkleRoot}</span>
        }}
      />
    </Card>
  )
}

function Transaction({ tx }: { tx: TransactionDetail }): ReactNode {
  const { block, fee, inputs, outputs, isCoinbase } = tx
  return (
    <>
      <Card>
        <Copyable text={tx.txid} what="the transaction’s id" />
        <Figures
          of={{
            Block: block ? <a href={href('block', block.hash)}>{formatCount(block.height)}</a> : 'Not in one yet',
            Fee: fee !== undefined && <Amount value={fee} />,
            'Fee rate': fee !== undefined && formatFeeRate(fee / tx.vsize),
            Size: `${formatCount(tx.vsize)} vB`
          }}
        />
        <Flow inputs={inputs.map(({ spent }) => spent?.value)} outputs={outputs.map(({ value }) => value)} fee={fee} />
      </Card>
      {!isCoinbase && fee === undefined && (
        <Notice>What its inputs spent is not known, since its block was never connected to the chain.</Notice>
      )}
      <div className="columns">
        <Listed name="input" items={inputs} render={(input) => <InputItem input={input} isCoinbase={isCoinbase} />} />
        <Listed name="output" items={outputs} render={(output) => <OutputItem output={output} />} />
      </div>
      {block && <MerkleProof txid={tx.txid} block={block} />}
      <Card title="Details">
        <Facts
          of={{
            'Witness id': <span className="mono">{tx.wtxid}</span>,
            Version: tx.version,
            Locktime: formatCount(tx.locktime),
            Bytes: formatCount(tx.size),
            Weight: formatCount(tx.weight)
          }}
        />
      </Card>
    </>
  )
}

export function TransactionScreen({ txid, blockHash }: { txid: string; blockHash?: string }): ReactNode {
  const query = useCall('chain.transaction', { txid, blockHash })
  const block = query.data?.block
  const lead = block
    ? `${formatTime(block.time)} · ${plural(block.confirmations, 'confirmation')}`
    : 'Waiting in the mempool'
  return (
    <Page title="Transaction" lead={query.data && lead}>
      <Loaded query={query}>{(tx) => <Transaction tx={tx} />}</Loaded>
    </Page>
  )
}

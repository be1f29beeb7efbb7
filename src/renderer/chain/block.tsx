import { ChevronLeft, ChevronRight } from 'lucide-react'
import type { ReactNode } from 'react'
import type { BlockDetail, TransactionRow } from '../../shared/contract/chain.ts'
import { Amount } from '../common/amount.tsx'
import { Button, Copyable } from '../common/button.tsx'
import {
  formatBytes,
  formatCount,
  formatFeeRate,
  formatPercent,
  formatTime,
  MAX_BLOCK_WEIGHT,
  plural,
  shorten
} from '../common/format.ts'
import { Card, Facts, Figures, Page } from '../common/layout.tsx'
import { Notice } from '../common/notice.tsx'
import { go, href } from '../common/route.ts'
import { Loaded } from '../common/states.tsx'
import { Table, type Column } from '../common/table.tsx'
import { useCall } from '../engine/queries.ts'
import { BLOCK_COLUMNS } from './block-list.tsx'

const MISSING: Record<NonNullable<BlockDetail['missing']>, string> = {
  pruned: 'This block’s transactions were checked and then pruned to save disk space. Only its header is kept.',
  light: 'Light mode keeps only headers, so this block’s transactions and fees cannot be shown.',
  'not-downloaded': 'Only this block’s header is known. Its transactions have not been downloaded.'
}

const hex32 = (value: number): string => `0x${(value >>> 0).toString(16).padStart(8, '0')}`
const mono = (text: string): ReactNode => <span className="mono">{text}</span>

function transactionColumns(blockHash: string): Column<TransactionRow>[] {
  return [
    {
      title: 'Transaction',
      width: 'minmax(140px, 1.4fr)',
      cell: ({ txid }) => (
        <a className="mono" href={href('tx', txid, blockHash)}>
          {shorten(txid)}
        </a>
      )
    },
    {
      title: 'In → out',
      width: '1fr',
      cell: ({ inputs, outputs }) => `${formatCount(inputs)} → ${formatCount(outputs)}`,
      sortBy: (row) => row.inputs + row.outputs
    },
    {
      title: 'Size',
      width: '0.8fr',
      right: true,
      cell: ({ vsize }) => `${formatCount(vsize)} vB`,
      sortBy: (row) => row.vsize
    },
    {
      title: 'Fee rate',
      width: '1fr',
      right: true,
      cell: ({ fee, vsize }) => (fee === undefined ? '–' : formatFeeRate(fee / vsize)),
      sortBy: ({ fee = 0, vsize }) => fee / vsize
    },
    {
      title: 'Value',
      width: 'minmax(140px, 1fr)',
      right: true,
      cell: ({ value }) => <Amount value={value} />,
      sortBy: (row) => row.value
    }
  ]
}

function Header({ block }: { block: BlockDetail }): ReactNode {
  const parent = block.ancestors[0]
  return (
    <Card title="Header">
      <Facts
        of={{
          Hash: <Copyable text={block.hash} what="the block’s hash" />,
          Parent: parent && (
            <a className="mono" href={href('block', parent.hash)}>
              {parent.hash}
            </a>
          ),
          'Merkle root': mono(block.merkleRoot),
          Time: `${formatTime(block.time)} (median ${formatTime(block.medianTime)})`,
          Version: mono(hex32(block.version)),
          Nonce: mono(String(block.nonce)),
          Bits: mono(hex32(block.bits)),
          Target: mono(block.target),
          Difficulty:
            block.difficulty >= 1000 ? formatCount(block.difficulty) : Number(block.difficulty.toPrecision(4)),
          Work: `${BigInt(block.work).toLocaleString('en-US')} hashes expected`,
          'Chain’s work': `${BigInt(block.chainWork).toLocaleString('en-US')} hashes expected`
        }}
      />
    </Card>
  )
}

function Block({ block }: { block: BlockDetail }): ReactNode {
  const { stats, hash } = block
  return (
    <>
      {block.isInvalid && <Notice tone="bad">This block is invalid, or builds on one that is.</Notice>}
      {!block.isInvalid && block.confirmations === 0 && (
        <Notice tone="warn">This block is not part of the chain that the node has checked.</Notice>
      )}
      <Card>
        <Figures
          of={{
            Transactions: block.txCount && formatCount(block.txCount),
            [stats ? `Size (${formatPercent(stats.weight / MAX_BLOCK_WEIGHT)} full)` : 'Size']:
              block.size && formatBytes(block.size),
            Fees: stats?.fees !== undefined && <Amount value={stats.fees} />,
            'New coins': <Amount value={block.subsidy} />
          }}
        />
      </Card>
      {block.missing ? (
        <Notice>{MISSING[block.missing]}</Notice>
      ) : (
        <Table
          label="Transactions"
          rows={block.transactions}
          columns={transactionColumns(hash)}
          maxHeight={356}
          onOpen={({ txid }) => go('tx', txid, hash)}
        />
      )}
      <Header block={block} />
      {block.ancestors.length > 0 && (
        <>
          <h2>Ancestors</h2>
          <Table
            label="Ancestors"
            rows={block.ancestors}
            columns={BLOCK_COLUMNS.slice(0, -1)}
            onOpen={(ancestor) => go('block', ancestor.hash)}
          />
        </>
      )}
    </>
  )
}

export function BlockScreen({ hash }: { hash: string }): ReactNode {
  const query = useCall('chain.block', { hash })
  const block = query.data
  const [before, after] = [block?.ancestors[0]?.hash, block?.nextHash]
  const steps = (
    <>
      <Button icon={ChevronLeft} disabled={!before} onClick={() => go('block', before)}>
        Previous
      </Button>
      <Button icon={ChevronRight} disabled={!after} onClick={() => go('block', after)}>
        Next
      </Button>
    </>
  )
  return (
    <Page
      title={block ? `Block ${formatCount(block.height)}` : 'Block'}
      lead={block && `${formatTime(block.time)} · ${plural(block.confirmations, 'confirmation')}`}
      actions={steps}
    >
      <Loaded query={query}>{(loaded) => <Block block={loaded} />}</Loaded>
    </Page>
  )
}

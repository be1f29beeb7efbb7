import type { ReactNode } from 'react'
import { MIN_PRUNE_MIB } from '../../shared/contract/limits.ts'
import type { NetworkChoice, Settings } from '../../shared/contract/settings.ts'
import { Check, Form, OneOf, Select, TextField } from '../common/fields.tsx'
import { linesOf, wholeNumber } from '../common/format.ts'
import { useAction, useFields } from '../common/hooks.ts'
import { Card } from '../common/layout.tsx'
import { NETWORKS } from '../common/node-wording.ts'
import { Notice } from '../common/notice.tsx'
import { Loaded } from '../common/states.tsx'
import { client } from '../engine/platform.ts'
import { useCall } from '../engine/queries.ts'
import { ChainspecField, DataFolderField, ModeField, ProxyField, type SettingsFields } from './network-fields.tsx'
import { NetworkSwitch } from './network-switch.tsx'

type Switch = 'listen' | 'blocksOnly' | 'txindex' | 'blockfilterindex' | 'rpcServer' | 'chainApi'

const NETWORK_OPTIONS = Object.entries(NETWORKS).map(([value, { title }]) => ({ value: value as NetworkChoice, title }))
const LIGHT_METHODS = [
  { value: 'filters', title: 'Block filters', text: 'Private: peers never see your addresses (BIP157).' },
  { value: 'bloom', title: 'Bloom filters', text: 'Only with a node of your own (BIP37).' }
] as const

function LightMethod({ values, set, fixed }: SettingsFields): ReactNode {
  return (
    <>
      <OneOf
        label="How light mode finds your payments"
        columns={2}
        value={values.lightMethod}
        options={LIGHT_METHODS}
        disabled={fixed.includes('lightMethod')}
        onChange={(lightMethod) => set({ lightMethod })}
      />
      {values.lightMethod === 'bloom' && (
        <Notice tone="warn">
          A Bloom filter tells the peer which addresses are yours, and lets it hide payments. Name your own node under
          “Connect only to”.
        </Notice>
      )}
    </>
  )
}

function NodeForm({ saved, fixed }: { saved: Settings; fixed: string[] }): ReactNode {
  const [changes, set] = useFields<Partial<Settings>>({})
  const [typed, type] = useFields({
    connect: saved.connect.join('\n'),
    prune: String(saved.pruneMiB),
    dbcache: String(saved.dbcacheMiB)
  })
  const values = { ...saved, ...changes }
  const fields = { values, set, fixed }
  const save = useAction(() =>
    client.call('app.changeSettings', {
      ...changes,
      // A pruned or light node has no blocks to index.
      ...(values.mode !== 'full' && values.txindex && { txindex: false }),
      ...(values.mode === 'light' && values.blockfilterindex && { blockfilterindex: false }),
      ...(typed.connect !== saved.connect.join('\n') && { connect: linesOf(typed.connect) }),
      ...(typed.prune !== String(saved.pruneMiB) && {
        pruneMiB: wholeNumber(typed.prune, 'The space for blocks', MIN_PRUNE_MIB)
      }),
      ...(typed.dbcache !== String(saved.dbcacheMiB) && { dbcacheMiB: wholeNumber(typed.dbcache, 'The cache', 4) })
    })
  )
  const toggle = (key: Switch, label: string, hint: string): ReactNode => (
    <Check
      label={label}
      hint={hint}
      checked={values[key]}
      disabled={fixed.includes(key)}
      onChange={(on) => set({ [key]: on })}
    />
  )
  return (
    <Form action={save} submit="Save and restart the node" long>
      {fixed.length > 0 && (
        <Notice>Settings that are greyed out were given on the command line for this launch.</Notice>
      )}
      <Card title="Chain">
        <Select
          label="Network"
          value={values.network}
          options={NETWORK_OPTIONS}
          disabled={fixed.includes('network')}
          onChange={(network) => set({ network })}
        />
        {values.network !== saved.network && (
          <Notice>Each network has its own wallets. Those here stay, for when you switch back.</Notice>
        )}
        {values.network === 'private' && <ChainspecField {...fields} />}
        <ModeField {...fields} />
        {values.mode !== saved.mode && <Notice>Switching modes keeps your wallets and the block headers.</Notice>}
        {values.mode === 'light' && <LightMethod {...fields} />}
        {values.mode === 'pruned' && (
          <TextField
            label="Space for blocks (MiB)"
            value={typed.prune}
            disabled={fixed.includes('pruneMiB')}
            onChange={(prune) => type({ prune })}
            hint={`At least ${MIN_PRUNE_MIB}.`}
          />
        )}
        <DataFolderField {...fields} />
      </Card>
      <Card title="Connections">
        <ProxyField {...fields} />
        <TextField
          label="Connect only to"
          rows={2}
          placeholder="Any peers"
          value={typed.connect}
          disabled={fixed.includes('connect')}
          onChange={(connect) => type({ connect })}
          hint="One host:port a line. Bowline then dials no one else."
        />
        {toggle('listen', 'Accept connections', 'Helps the network, and uses more of your upload.')}
        {values.mode !== 'light' &&
          toggle(
            'blocksOnly',
            'Blocks only',
            'Uses far less data. Your payments still go out, but incoming ones show only once confirmed, and you choose fees without an estimate.'
          )}
      </Card>
      <Card title="Indexes and access">
        {values.mode === 'full' &&
          toggle('txindex', 'Index all transactions', 'Lets search find any transaction by its id.')}
        {values.mode !== 'light' &&
          toggle('blockfilterindex', 'Keep block filters', 'Makes restoring a wallet much faster.')}
        {toggle('rpcServer', 'JSON-RPC server', 'For bitcoin-cli and other programs on this computer.')}
        {toggle('chainApi', 'Read-only chain API', 'JSON and GraphQL on this computer, with no wallet data.')}
        <TextField
          label="Coin cache (MiB)"
          value={typed.dbcache}
          disabled={fixed.includes('dbcacheMiB')}
          onChange={(dbcache) => type({ dbcache })}
          hint="More memory makes the first sync faster."
        />
      </Card>
    </Form>
  )
}

export function NodeSettings(): ReactNode {
  return (
    <Loaded query={useCall('app.settings', {})}>
      {({ settings, fixed }) => (
        <>
          <NetworkSwitch saved={settings} fixed={fixed} />
          <NodeForm saved={settings} fixed={fixed} />
        </>
      )}
    </Loaded>
  )
}

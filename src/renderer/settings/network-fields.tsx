// The questions that the first start and Settings both ask.
import type { ReactNode } from 'react'
import type { Result } from '../../shared/contract/contract.ts'
import type { Mode, Settings } from '../../shared/contract/settings.ts'
import { OneOf, PathField, TextField } from '../common/fields.tsx'
import { formatBytes, formatDuration, shorten } from '../common/format.ts'
import { useSettled } from '../common/hooks.ts'
import { LIGHT_TRUST, MODE_NAMES, MODE_TEXTS } from '../common/node-wording.ts'
import { Badge, Notice } from '../common/notice.tsx'
import { useCall } from '../engine/queries.ts'

export interface SettingsFields {
  values: Settings
  set(changes: Partial<Settings>): void
  /** Those that the command line has decided. */
  fixed: string[]
}

const MODES: Mode[] = ['full', 'pruned', 'light']

function useDisk(dataFolder: string): Result<'app.choices'> | undefined {
  return useCall('app.choices', { dataFolder: useSettled(dataFolder) || undefined }, { keepPrevious: true }).data
}

export function ChainspecField({ values, set, fixed }: SettingsFields): ReactNode {
  const path = useSettled(values.chainspec.trim())
  const { data, error } = useCall('app.readChainspec', { path }, { enabled: path !== '' })
  const found =
    data && `${data.title}: a block every ${formatDuration(data.blockInterval)}, genesis ${shorten(data.genesis)}`
  return (
    <PathField
      kind="file"
      label="Network file"
      required
      value={values.chainspec}
      disabled={fixed.includes('chainspec')}
      onChange={(chainspec) => set({ chainspec })}
      hint={found ?? 'The JSON file that “bowline new-network” wrote.'}
      problem={error?.message}
    />
  )
}

interface Room {
  needs?: Record<Mode, number>
  free?: number
  fits(mode: Mode): boolean
}

export function useRoom({ dataFolder, network }: Pick<Settings, 'dataFolder' | 'network'>): Room {
  const disk = useDisk(dataFolder)
  const needs = disk?.networks.find((offer) => offer.network === network)?.neededBytes
  const free = disk?.freeBytes ?? undefined
  return { needs, free, fits: (mode) => !needs || free === undefined || needs[mode] <= free }
}

export function ModeField({ values, set, fixed }: SettingsFields): ReactNode {
  const { needs, free, fits } = useRoom(values)
  const options = MODES.map((mode) => ({
    value: mode,
    title: MODE_NAMES[mode],
    text: MODE_TEXTS[mode],
    aside: needs && needs[mode] > 0 && (
      <Badge tone={fits(mode) ? 'good' : 'bad'}>
        Needs {formatBytes(needs[mode])}
        {free !== undefined && ` · ${formatBytes(free)} free`}
      </Badge>
    )
  }))
  return (
    <>
      <OneOf
        label="Mode"
        columns={1}
        value={values.mode}
        options={options}
        disabled={fixed.includes('mode')}
        onChange={(mode) => set({ mode })}
      />
      {!fits(values.mode) && (
        <Notice tone="warn">
          The whole chain would not fit in the space that is free. Choose a smaller mode or another data folder.
        </Notice>
      )}
      {values.mode === 'light' && <Notice>{LIGHT_TRUST}</Notice>}
    </>
  )
}

export function DataFolderField({ values, set, fixed }: SettingsFields): ReactNode {
  const disk = useDisk(values.dataFolder)
  return (
    <PathField
      kind="folder"
      label="Data folder"
      value={values.dataFolder}
      placeholder={disk?.dataFolder}
      disabled={fixed.includes('dataFolder')}
      onChange={(dataFolder) => set({ dataFolder })}
      hint="Holds the chain and your wallets. Choosing another moves nothing."
      problem={disk?.folderProblem ?? undefined}
    />
  )
}

export function ProxyField({ values, set, fixed }: SettingsFields): ReactNode {
  return (
    <TextField
      label="Proxy"
      value={values.proxy}
      placeholder="None"
      disabled={fixed.includes('proxy')}
      onChange={(proxy) => set({ proxy })}
      hint="A SOCKS5 proxy, such as Tor at 127.0.0.1:9050. Nothing then leaves by another route."
    />
  )
}

export function ImportField(props: {
  label: string
  value: string
  required?: boolean
  onChange(path: string): void
}): ReactNode {
  const coreFolder = useDisk('')?.coreFolder
  const offer = coreFolder && !props.value && (
    <button type="button" className="link accent" onClick={() => props.onChange(coreFolder)}>
      Use {coreFolder}
    </button>
  )
  return (
    <PathField
      {...props}
      kind="folder"
      hint={<>Its blocks are checked and copied, and it is left unchanged. {offer}</>}
    />
  )
}

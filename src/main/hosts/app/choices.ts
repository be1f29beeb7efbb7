// What the first start needs to know about networks and folders.
import { constants, existsSync } from 'node:fs'
import { access, stat, statfs } from 'node:fs/promises'
import { homedir } from 'node:os'
import { dirname, join } from 'node:path'
import type { Result } from '../../../shared/contract/contract.ts'
import { CodedError, messageOf } from '../../../shared/errors.ts'
import { HEADER_SIZE } from '../../primitives/block-header.ts'
import type { Network } from '../../primitives/network.ts'
import { NETWORKS, REGTEST, type NetworkName } from '../../primitives/networks.ts'
import { refuseCoreFolder } from '../../store/format.ts'

const GB = 1e9
const LEAST_BYTES = 20e6
/** A header, its index record and its filter header. */
const LIGHT_BYTES_PER_BLOCK = 3 * HEADER_SIZE
/** Test networks have had bursts of very quick blocks. */
const BLOCKS_PER_INTERVAL: Record<string, number> = { test: 7, testnet4: 2 }

type Choices = Result<'app.choices'>

function neededBytes(network: Network, pruneMiB: number): Choices['networks'][number]['neededBytes'] {
  const intervals = network.chainGB && (Date.now() / 1000 - network.genesis.time) / network.blockInterval
  const light = LEAST_BYTES + Math.round(intervals * (BLOCKS_PER_INTERVAL[network.name] ?? 1.1) * LIGHT_BYTES_PER_BLOCK)
  const blocks = network.chainGB * GB
  const rest = light + network.coinSetGB * GB
  return { full: rest + blocks, pruned: rest + Math.min(blocks, pruneMiB * 2 ** 20), light }
}

function nearestExisting(path: string): string {
  return existsSync(path) || dirname(path) === path ? path : nearestExisting(dirname(path))
}

/** Refuses a folder that could not hold our data. It changes nothing. */
export async function checkDataFolder(folder: string): Promise<void> {
  const existing = nearestExisting(folder)
  if (!(await stat(existing).catch(() => undefined))?.isDirectory())
    throw new CodedError('bad-folder', `${existing} is not a folder.`)
  await access(existing, constants.W_OK).catch(() => {
    throw new CodedError('bad-folder', `Bowline may not write to ${existing}.`)
  })
  refuseCoreFolder(folder)
}

/** Starting afresh where a disk is unplugged would look as if the wallets were gone. */
export function refuseMissingFolder(folder: string): void {
  if (!existsSync(folder))
    throw new CodedError('missing-folder', `The data folder ${folder} is missing. Is its disk connected?`)
}

function findCoreFolder(): string | undefined {
  const { APPDATA, LOCALAPPDATA } = process.env
  const usual = [join(homedir(), 'Library', 'Application Support'), APPDATA ?? [], LOCALAPPDATA ?? []].flat()
  return [join(homedir(), '.bitcoin'), ...usual.map((folder) => join(folder, 'Bitcoin'))].find(existsSync)
}

export async function choicesFor(dataFolder: string, pruneMiB: number): Promise<Choices> {
  const offers = Object.entries(NETWORKS).map(([name, network]) => ({
    network: name as NetworkName,
    title: network.title,
    neededBytes: neededBytes(network, pruneMiB)
  }))
  const disk = await statfs(nearestExisting(dataFolder)).catch(() => undefined)
  return {
    networks: [...offers, { network: 'practice', title: 'Practice', neededBytes: neededBytes(REGTEST, pruneMiB) }],
    dataFolder,
    freeBytes: disk ? disk.bavail * disk.bsize : null,
    folderProblem: await checkDataFolder(dataFolder).then(() => null, messageOf),
    coreFolder: findCoreFolder() ?? null
  }
}

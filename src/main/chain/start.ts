// Brings a freshly opened store into a state that the chain can run from.
import { existsSync } from 'node:fs'
import { HEADER_SIZE } from '../primitives/block-header.ts'
import { EMPTY } from '../primitives/bytes.ts'
import { genesisBlock } from '../primitives/genesis.ts'
import { ZERO_HASH } from '../primitives/hash.ts'
import { Reader } from '../primitives/reader.ts'
import { BlockFileScanner, type FoundBlock } from '../store/block-file-scanner.ts'
import { Status } from '../store/header-record.ts'
import { damaged, storing } from '../store/storage-error.ts'
import type { ChainState } from './chain-state.ts'
import { HeaderOrderer } from './header-orderer.ts'

export async function restoreState(state: ChainState): Promise<void> {
  const { store, tree, active, log } = state
  if (store.filesToReindex) await reindex(state, store.filesToReindex)
  await storeGenesis(state)

  const stored = store.coins?.savedTip ?? ZERO_HASH
  const tip = stored === ZERO_HASH ? tree.genesis : tree.entry(stored)
  if (!tip?.wasConnected) throw damaged('The header index, which lacks the block that the coins belong to,')
  active.setTip(tip)
  state.reassess()
  if (store.coins?.wasLogDamaged)
    log.warn(`The log of changed coins is damaged. The blocks after height ${tip.height} will connect again.`)
  const lost = store.blocks.lost.size
  if (lost > 0) log.warn(`${lost} stored blocks are cut short or damaged, and will be fetched from peers again`)
}

/** Its outputs never enter the coin set. */
async function storeGenesis({ store, tree, candidates, network }: ChainState): Promise<void> {
  const { genesis } = tree
  if (genesis.wasConnected && !store.blocks.lost.has(genesis)) return
  // Block files beside an empty index would be taken for a lost index.
  await store.saveIndex()
  if (!genesis.hasData) store.blocks.write(genesis, 'data', genesisBlock(network).toBytes())
  if (!genesis.hasUndo) store.blocks.write(genesis, 'undo', EMPTY)
  store.headers.setStatus(genesis.id, Status.connected, true)
  candidates.stored(genesis, 1)
}

/** Finds every block in our own files by its header. Each is read and checked in full when it connects. */
async function reindex({ store, tree, candidates, network, clock, log }: ChainState, paths: string[]): Promise<void> {
  log.info('Rebuilding the index from the block files')
  for (let id = 0; id < store.headers.count; id++) store.headers.clearBlock(id)
  // Our own files bound how many can wait.
  const orderer = new HeaderOrderer<FoundBlock & { file: number }>(Infinity, {
    add: (header) => tree.add(header, clock.now()),
    placed(entry, location) {
      store.blocks.register(entry, 'data', location)
      candidates.stored(entry, claimedTxCount(location.lead))
    },
    refused: (error, { header }) => log.warn(`Block ${header.hash} is left out: ${error.message}`)
  })
  for (const [file, path] of paths.entries()) {
    if (!existsSync(path)) continue
    await storing(path, async () => {
      const scanner = await BlockFileScanner.open(path)
      try {
        for await (const found of scanner.blocks(network)) orderer.offer({ ...found, file })
      } finally {
        await scanner.close()
      }
    })
  }
  if (orderer.orphans > 0)
    log.warn(`${orderer.orphans} stored blocks lack a parent. Reindex again once the headers have synced.`)
  await store.finishReindex()
}

/** A damaged count only blurs the progress estimate, since the block then fails its checksum and is fetched again. */
function claimedTxCount(lead: Buffer): number {
  try {
    return Math.max(1, new Reader(lead, HEADER_SIZE).compactSize())
  } catch {
    return 1
  }
}

import type { Settings } from '../../../shared/contract/settings.ts'
import { chooseNetwork } from '../../engine/choose-network.ts'
import { absolutePath, resolveOptions } from '../../engine/options.ts'
import { parseEndpoint } from '../../p2p/endpoint.ts'
import { importSource } from '../import-source.ts'
import { checkDataFolder } from './choices.ts'
import { checkImportable } from './import-job.ts'
import { dataFolderOf, optionsFor, type Launch } from './launch.ts'

/** Finds what would stop a node with these settings, before they are saved or the running node is touched. */
export async function checkSettings(launch: Launch, settings: Settings, importFrom?: string): Promise<void> {
  const options = resolveOptions(optionsFor(launch, settings))
  const { network, directory } = await chooseNetwork(options)
  for (const address of [...settings.connect, settings.proxy])
    if (address && address !== '0') parseEndpoint(address, network.port)
  await checkDataFolder(dataFolderOf(launch, settings.dataFolder))
  await checkDataFolder(directory)
  if (!importFrom) return
  checkImportable(settings)
  importSource(absolutePath(importFrom), network)
}

import type { Hash } from '../primitives/hash.ts'
import type { Network } from '../primitives/network.ts'
import { ScriptFlag } from '../script/flags.ts'
import { isActive } from './header-rules.ts'

/** These hold from genesis on, since only the blocks in `scriptFlagExceptions` ever broke them. */
const ALWAYS = ScriptFlag.P2SH | ScriptFlag.WITNESS | ScriptFlag.TAPROOT

/** The script rules of the block at `height`. Leave out `hash` for a block that is yet to be mined. */
export function blockScriptFlags(network: Network, height: number, hash?: Hash): number {
  const exception = hash === undefined ? undefined : network.scriptFlagExceptions[hash]
  let flags = exception ? exception.reduce((all, name) => all | ScriptFlag[name], 0) : ALWAYS
  if (isActive(network, 'dersig', height)) flags |= ScriptFlag.DERSIG // BIP66
  if (isActive(network, 'cltv', height)) flags |= ScriptFlag.CHECKLOCKTIMEVERIFY // BIP65
  if (isActive(network, 'csv', height)) flags |= ScriptFlag.CHECKSEQUENCEVERIFY // BIP112
  if (isActive(network, 'segwit', height)) flags |= ScriptFlag.NULLDUMMY // BIP147
  return flags
}

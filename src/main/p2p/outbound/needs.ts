import { HandshakeError } from '../handshake.ts'
import { hasServices, Service, serviceNames } from '../wire/services.ts'

/** Half of what a pruned node keeps (BIP159), since blocks come unevenly. */
const PRUNED_REACH = 144

/** What a peer must serve to be worth one of the outbound slots. */
export class Needs {
  readonly services: bigint
  readonly #needsOldBlocks: () => boolean

  /** `extra` is what a light node needs, which may scan any block. `blocksBehind` is a guess from the tip's age. */
  constructor(extra: bigint, blocksBehind: () => number) {
    this.services = extra | Service.NETWORK | Service.WITNESS
    this.#needsOldBlocks = () => extra !== 0n || blocksBehind() >= PRUNED_REACH
  }

  areMetBy(offered: bigint): boolean {
    return this.#lacking(offered) === 0n
  }

  /** Throws unless they are met. */
  check(offered: bigint): void {
    const lacking = serviceNames(this.#lacking(offered))
    if (lacking.length > 0) throw new HandshakeError('lacks-services', `The peer does not offer ${lacking.join(', ')}`)
  }

  #lacking(offered: bigint): bigint {
    const prunedWillDo = hasServices(offered, Service.NETWORK_LIMITED) && !this.#needsOldBlocks()
    return this.services & ~(prunedWillDo ? offered | Service.NETWORK : offered)
  }
}

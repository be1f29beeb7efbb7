import { difficultyOf } from '../../../primitives/target.ts'
import { hex256, targetJson } from '../block-json.ts'
import { float } from '../json.ts'
import { method } from '../method.ts'

export const methods = [
  method({
    name: 'getblockcount',
    category: 'Blockchain',
    help: 'The height of the validated chain with the most work. Genesis has height 0.',
    run: (_, { node }) => node.chain.tip.height
  }),

  method({
    name: 'getbestblockhash',
    category: 'Blockchain',
    help: 'The hash of the tip of the validated chain with the most work.',
    run: (_, { node }) => node.chain.tip.hash
  }),

  method({
    name: 'getdifficulty',
    category: 'Blockchain',
    help: "The tip's difficulty, as a multiple of mainnet's first.",
    run: (_, { node }) => float(difficultyOf(node.chain.tip.bits))
  }),

  method({
    name: 'getblockchaininfo',
    category: 'Blockchain',
    help: 'The state of the chain: its tip, headers, difficulty, progress, size on disk, pruning and warnings.',
    run(_, { node: { chain, network, warnings } }) {
      const { tip, pruneMiB } = chain
      return {
        chain: network.name,
        blocks: tip.height,
        headers: chain.bestHeader.height,
        bestblockhash: tip.hash,
        ...targetJson(tip.bits),
        time: tip.time,
        mediantime: tip.medianTime,
        verificationprogress: float(chain.progress),
        initialblockdownload: chain.isInitialSync,
        chainwork: hex256(tip.chainWork),
        size_on_disk: chain.sizeOnDisk,
        pruned: Boolean(pruneMiB),
        ...(pruneMiB
          ? { pruneheight: chain.firstStoredHeight, automatic_pruning: true, prune_target_size: pruneMiB * 2 ** 20 }
          : {}),
        signet_challenge: network.signetChallenge,
        warnings: warnings.messages
      }
    }
  }),

  method({
    name: 'getchaintips',
    category: 'Blockchain',
    help: 'Every known tip, highest first. Its status is active, valid-fork, valid-headers, headers-only or invalid.',
    run: (_, { node }) =>
      node.chain.tips().map(({ entry, branchLength, status }) => ({
        height: entry.height,
        hash: entry.hash,
        branchlen: branchLength,
        status
      }))
  })
]

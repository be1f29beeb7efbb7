// Answers each header with the same one solved, or with nothing when no nonce does.
import { parentPort } from 'node:worker_threads'
import { BlockHeader } from '../../primitives/block-header.ts'
import { searchNonce } from '../../primitives/pow-search.ts'

parentPort!.on('message', (hex: string) => parentPort!.postMessage(searchNonce(BlockHeader.fromHex(hex))?.toHex()))

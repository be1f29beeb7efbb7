// What the indexes' databases write in a day at the tip, while they are read and restarted. The records are synthetic.
import { randomBytes, randomInt } from 'node:crypto'
import { mkdtempSync, readdirSync, rmSync, statSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import {
  blockKey,
  filterKey,
  INDEX_SETTINGS,
  transactionKey,
  transactionsLike
} from '../src/main/chain/indexes/layout.ts'
import { EMPTY } from '../src/main/primitives/bytes.ts'
import { openDatabase, reopen } from '../src/main/store/database.ts'
import { procField } from './support/watched-tool.ts'

const DAY = 144
const BLOCKS_PER_START = 36
const READS_PER_BLOCK = 100
const TRANSACTIONS = 4000

const entryAt = (height) => ({ height, hash: height.toString(16).padStart(64, '0') })
const written = () => procField(process.pid, 'io', 'write_bytes:')

const INDEXES = {
  txindex: {
    blocks: 1000,
    fill(batch, height) {
      const txids = randomBytes(TRANSACTIONS * 32)
      for (let index = 0; index < TRANSACTIONS; index++) batch.put(transactionKey(txids, height, index), EMPTY)
    },
    read: (database) => database.keys(transactionsLike(randomBytes(32).toString('hex'))).all()
  },
  blockfilter: {
    blocks: 30_000,
    fill: (batch, height) => batch.put(filterKey(entryAt(height)), randomBytes(20_000)),
    read: (database, entry) => database.getMany([blockKey(entry), filterKey(entry)])
  }
}

for (const [name, { blocks, fill, read }] of Object.entries(INDEXES)) {
  const folder = mkdtempSync(join(tmpdir(), 'bowline-index-'))
  const database = await openDatabase(folder, INDEX_SETTINGS)
  const add = async (height) => {
    const batch = database.batch()
    await database.has(blockKey(entryAt(height)))
    fill(batch, height)
    await batch.put(blockKey(entryAt(height)), Buffer.alloc(64)).write()
  }
  for (let height = 0; height < blocks; height++) await add(height)

  const days = []
  for (let height = blocks; days.length < 4;) {
    const before = written()
    for (const end = height + DAY; height < end; height++) {
      await add(height)
      for (let i = 0; i < (days.length < 2 ? 0 : READS_PER_BLOCK); i++) await read(database, entryAt(randomInt(height)))
      if (height % BLOCKS_PER_START > 0) continue
      for (let last; last !== written(); await sleep(500)) last = written()
      await reopen(database)
    }
    days.push(Math.round((written() - before) / 1e6))
  }
  await database.close()
  const size = readdirSync(folder).reduce((bytes, file) => bytes + statSync(join(folder, file)).size, 0)
  console.log(
    `${name} of ${Math.round(size / 1e6)} MB: ${days.slice(0, 2).join(' and ')} MB written on two days unread, then ${days.slice(2).join(' and ')} MB with reads`
  )
  rmSync(folder, { recursive: true })
}

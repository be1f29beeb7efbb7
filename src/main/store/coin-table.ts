import { randomInt } from 'node:crypto'

/** A txid in wire order, then the output's index big-endian, so that keys sort as the coin set's hash wants them. */
export const KEY_SIZE = 36
/** A record is a word of flags and value size, the key, and the value: the coin in spent form. */
export const KEY_OFFSET = 4
export const VALUE_OFFSET = KEY_OFFSET + KEY_SIZE

const KEY_WORDS = KEY_SIZE / 4
/** Records are addressed in units of eight bytes, within chunks of a mebibyte. */
const UNIT_BITS = 3
const CHUNK_UNIT_BITS = 17
const CHUNK_UNITS = 1 << CHUNK_UNIT_BITS
const CHUNK_SIZE = CHUNK_UNITS << UNIT_BITS
const FIRST_SLOTS = 1 << 12
const GROWTH_STEP = 1 << 16
const FREE = 0x80

/** Marks "no record". Address 0 is never given out. */
export const NONE = 0

function unitsFor(valueSize: number): number {
  return (VALUE_OFFSET + valueSize + (1 << UNIT_BITS) - 1) >> UNIT_BITS
}

function copySlots(old: Int32Array, slots: Int32Array): void {
  const mask = slots.length - 2
  for (let from = 0; from < old.length; from += 2) {
    if (old[from + 1] === NONE) continue
    let slot = (old[from]! << 1) & mask
    while (slots[slot + 1] !== NONE) slot = (slot + 2) & mask
    slots[slot] = old[from]!
    slots[slot + 1] = old[from + 1]!
  }
}

/**
 * A hash table of variable-size records, packed outside the JavaScript heap so that the collector never walks it.
 * To avoid allocating, it works on one current key: `select` it, then `find`, `insert` or `remove`.
 */
export class CoinTable {
  readonly #key = new Int32Array(KEY_WORDS)
  readonly #keyBytes = Buffer.from(this.#key.buffer)
  #keyHash = 0
  /** Where the last `find` ended: the key's slot, or the empty one that it would take. */
  #slot = 0
  /** Peers cannot aim at one slot without knowing these. */
  readonly #salts = Int32Array.from({ length: 4 }, () => randomInt(2 ** 32) | 1)
  /** Pairs of a key's hash and its record's address, with linear probing. */
  #slots = new Int32Array(FIRST_SLOTS * 2)
  #count = 0
  #recordUnits = 0

  readonly #chunks: Buffer[] = []
  readonly #chunkWords: Int32Array[] = []
  /** How many units of each chunk are taken. Chunks past this list are spare. */
  #chunkEnds: number[] = []
  /** By size in units, the first freed record. Each holds the next one's address in place of its key. */
  #freeLists: number[] = []

  get count(): number {
    return this.#count
  }

  /** The memory in use. */
  get bytes(): number {
    return this.#chunkEnds.length * CHUNK_SIZE + this.#slots.byteLength
  }

  /** The same, less what removed records have left free. */
  get liveBytes(): number {
    return this.#recordUnits * (1 << UNIT_BITS) + this.#slots.byteLength
  }

  /** The current key. The next `select` overwrites it. */
  get key(): Buffer {
    return this.#keyBytes
  }

  select(ids: Uint8Array, offset: number, vout: number): void {
    const key = this.#key
    for (let word = 0, at = offset; word < 8; word++, at += 4)
      key[word] = ids[at]! | (ids[at + 1]! << 8) | (ids[at + 2]! << 16) | (ids[at + 3]! << 24)
    key[8] = (vout >>> 24) | ((vout >>> 8) & 0xff00) | ((vout & 0xff00) << 8) | (vout << 24)

    const salts = this.#salts
    let hash = Math.imul(key[0]! ^ salts[0]!, salts[1]!)
    hash = Math.imul(hash ^ (hash >>> 15) ^ key[1]!, salts[2]!)
    hash = Math.imul(hash ^ (hash >>> 15) ^ vout, salts[3]!)
    hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b)
    this.#keyHash = hash ^ (hash >>> 13)
  }

  /** Selects a key in its stored form. */
  selectStored(bytes: Buffer, offset: number): void {
    this.select(bytes, offset, bytes.readUInt32BE(offset + 32))
  }

  /** The current key's record, or `NONE`. */
  find(): number {
    const slots = this.#slots
    const mask = slots.length - 2
    let slot = (this.#keyHash << 1) & mask
    let address: number
    while ((address = slots[slot + 1]!) !== NONE && !(slots[slot] === this.#keyHash && this.#holdsKey(address)))
      slot = (slot + 2) & mask
    this.#slot = slot
    return address
  }

  #holdsKey(address: number): boolean {
    const words = this.#chunkWords[address >>> CHUNK_UNIT_BITS]!
    const start = (this.offset(address) + KEY_OFFSET) >> 2
    for (let word = 0; word < KEY_WORDS; word++) if (words[start + word] !== this.#key[word]) return false
    return true
  }

  /** After `find`: gives the current key a new record, in place of any that it had. The caller fills in the value. */
  insert(flags: number, valueSize: number): number {
    const old = this.#slots[this.#slot + 1]!
    if (old === NONE) this.#count++
    else this.#release(old)
    const address = this.#allocate(unitsFor(valueSize))
    const words = this.#chunkWords[address >>> CHUNK_UNIT_BITS]!
    const start = this.offset(address) >> 2
    words[start] = flags | (valueSize << 8)
    for (let word = 0; word < KEY_WORDS; word++) words[start + 1 + word] = this.#key[word]!
    this.#slots[this.#slot] = this.#keyHash
    this.#slots[this.#slot + 1] = address
    if (this.#lacksRoom(0)) Array.from(this.reserve(0))
    return address
  }

  /** After a `find` that found the key. Later slots move back, so that no probe ends early at the gap. */
  remove(): void {
    const slots = this.#slots
    const mask = slots.length - 2
    let gap = this.#slot
    this.#release(slots[gap + 1]!)
    for (let slot = (gap + 2) & mask; slots[slot + 1] !== NONE; slot = (slot + 2) & mask) {
      const home = (slots[slot]! << 1) & mask
      if (((slot - home) & mask) < ((slot - gap) & mask)) continue
      slots[gap] = slots[slot]!
      slots[gap + 1] = slots[slot + 1]!
      gap = slot
    }
    slots[gap + 1] = NONE
    this.#count--
  }

  /** Whether the slots would be over three quarters full. */
  #lacksRoom(more: number): boolean {
    return (this.#count + more) * 8 > this.#slots.length * 3
  }

  /** Makes room for `more` keys, in steps between which other work may run but must leave the table alone. */
  *reserve(more: number): Generator<void> {
    while (this.#lacksRoom(more)) {
      const slots = new Int32Array(this.#slots.length * 2)
      for (let from = 0; from < this.#slots.length; from += GROWTH_STEP) {
        copySlots(this.#slots.subarray(from, from + GROWTH_STEP), slots)
        yield
      }
      this.#slots = slots
    }
  }

  #allocate(units: number): number {
    this.#recordUnits += units
    const freed = this.#freeLists[units]
    if (freed) {
      this.#freeLists[units] = this.#chunkWords[freed >>> CHUNK_UNIT_BITS]![(this.offset(freed) >> 2) + 1]!
      return freed
    }
    let chunk = this.#chunkEnds.length - 1
    if (chunk < 0 || this.#chunkEnds[chunk]! + units > CHUNK_UNITS) {
      this.#chunkEnds[++chunk] = 1
      if (chunk === this.#chunks.length) {
        const words = new Int32Array(CHUNK_SIZE / 4)
        this.#chunkWords.push(words)
        this.#chunks.push(Buffer.from(words.buffer))
      }
    }
    const start = this.#chunkEnds[chunk]!
    this.#chunkEnds[chunk] = start + units
    return (chunk << CHUNK_UNIT_BITS) | start
  }

  #release(address: number): void {
    const units = unitsFor(this.valueSize(address))
    this.#recordUnits -= units
    this.setFlags(address, FREE)
    this.#chunkWords[address >>> CHUNK_UNIT_BITS]![(this.offset(address) >> 2) + 1] = this.#freeLists[units] ?? NONE
    this.#freeLists[units] = address
  }

  /** The memory that holds the record, which starts at `offset(address)`. */
  chunk(address: number): Buffer {
    return this.#chunks[address >>> CHUNK_UNIT_BITS]!
  }

  offset(address: number): number {
    return (address & (CHUNK_UNITS - 1)) << UNIT_BITS
  }

  /** Seven bits for the caller's use. */
  flags(address: number): number {
    return this.chunk(address)[this.offset(address)]!
  }

  setFlags(address: number, flags: number): void {
    this.chunk(address)[this.offset(address)] = flags
  }

  valueSize(address: number): number {
    return this.#chunkWords[address >>> CHUNK_UNIT_BITS]![this.offset(address) >> 2]! >>> 8
  }

  /** Removes a record that `walk` has come to. */
  removeAt(address: number): void {
    this.selectStored(this.chunk(address), this.offset(address) + KEY_OFFSET)
    this.find()
    this.remove()
  }

  /** The first two bytes of the record's key. */
  keyPrefix(address: number): number {
    const [chunk, at] = [this.chunk(address), this.offset(address) + KEY_OFFSET]
    return (chunk[at]! << 8) | chunk[at + 1]!
  }

  /** Visits every record, and pauses after each chunk so that the caller can let other work run. `visit` may remove. */
  *walk(visit: (address: number) => void): Generator<void> {
    for (let chunk = 0; chunk < this.#chunkEnds.length; chunk++) {
      const base = chunk << CHUNK_UNIT_BITS
      for (let unit = 1; unit < this.#chunkEnds[chunk]!; unit += unitsFor(this.valueSize(base | unit)))
        if (this.flags(base | unit) !== FREE) visit(base | unit)
      yield
    }
  }

  /** Keeps at most `spareBytes` of memory to use again: waiting for the collector to free it would double the peak. */
  clear(spareBytes: number): void {
    if (this.#slots.byteLength > spareBytes / 2) this.#slots = new Int32Array(FIRST_SLOTS * 2)
    else this.#slots.fill(NONE)
    const spareChunks = Math.max(0, Math.floor((spareBytes - this.#slots.byteLength) / CHUNK_SIZE))
    this.#chunks.length = this.#chunkWords.length = Math.min(this.#chunks.length, spareChunks)
    this.#chunkEnds = []
    this.#freeLists = []
    this.#count = this.#recordUnits = 0
  }
}

// Giving out addresses.
import type { AddressType, Warning } from '../../../shared/contract/wallet-types.ts'
import type { Account, Place } from './account.ts'
import type { Books } from './books.ts'
import type { Guard } from './guard.ts'

export interface IssuedAddress extends Place {
  address: string
}

interface Parts {
  books: Books
  guard: Pick<Guard, 'verify'>
  /** For when none is asked for. */
  usualType?: AddressType
  /** Why a payment to an address may have gone unseen. */
  blindSpot(): 'pruned' | 'searching' | undefined
  save(): Promise<void>
}

/**
 * Where blocks are missing, the addresses just past the last coin are the likeliest to have been paid and emptied. Other
 * wallets stop looking after 20 unused ones (BIP44), so passing over more than half of those would hide money from them.
 */
const DOUBTFUL_ADDRESSES = 10

const WHY_DOUBTFUL = {
  pruned: 'the blocks that would show it were pruned',
  searching: 'the wallet has not searched the whole chain yet'
}

export class Addresses {
  readonly #parts: Parts

  constructor(parts: Parts) {
    this.#parts = parts
  }

  /** What must be said with any address that is given out now. */
  get warning(): Warning | undefined {
    const blindSpot = this.#parts.blindSpot()
    if (!blindSpot) return undefined
    const message = `A new address may have been used before: ${WHY_DOUBTFUL[blindSpot]}. Money sent to it is safe, but less private.`
    return { code: 'may-be-used', message }
  }

  #lastPaid(account: Account, upToHeight = Infinity): number {
    let last = -1
    for (const { place, record } of this.#parts.books.ledger.outputs.values())
      if (place.account === account && (record.block?.height ?? Infinity) <= upToHeight)
        last = Math.max(last, place.index)
    return last
  }

  async #source(type: AddressType | undefined): Promise<Account> {
    const { books, guard, blindSpot, usualType } = this.#parts
    await guard.verify()
    const account = books.accounts.source(type ?? usualType, false)
    // An import that gave a range or a next index knew better than this guess.
    if (
      blindSpot() === 'pruned' &&
      account.foreign === 0 &&
      account.record.rangeEnd === undefined &&
      !account.record.children
    )
      books.accounts.passOver(account, this.#lastPaid(account, books.ledger.snapshot?.height) + 1 + DOUBTFUL_ADDRESSES)
    return account
  }

  #at(account: Account, index: number): IssuedAddress {
    const { books } = this.#parts
    const place = books.accounts.placeAt(account, index)
    return { ...place, address: books.addressOf(place.script)! }
  }

  /** It is on disk, and watched, before anyone sees it. */
  async next(type?: AddressType, label = ''): Promise<IssuedAddress> {
    const { books, save } = this.#parts
    const account = await this.#source(type)
    const issued = this.#at(account, account.next)
    books.accounts.markUsed(issued)
    if (label) books.labels.set('addr', issued.address, label)
    await books.accounts.grow({ only: issued.index < account.places.length ? [] : [account] })
    await save()
    return issued
  }

  /** The latest that this wallet gave out, until it has been paid. */
  async current(type?: AddressType): Promise<IssuedAddress> {
    const account = await this.#source(type)
    const latest = account.next - 1
    return latest >= account.foreign && latest > this.#lastPaid(account) ? this.#at(account, latest) : this.next(type)
  }
}

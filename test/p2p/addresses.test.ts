import { describe, expect, it } from 'vitest'
import { AddressBook } from '../../src/main/p2p/addresses/address-book.ts'
import { isRoutable, networkGroup } from '../../src/main/p2p/addresses/groups.ts'
import { Subnet } from '../../src/main/p2p/addresses/subnet.ts'
import { formatEndpoint, parseEndpoint } from '../../src/main/p2p/endpoint.ts'
import { parseHost } from '../../src/main/p2p/wire/host.ts'
import { Clock } from '../../src/main/primitives/clock.ts'
import { FULL_NODE, ONION } from './support.ts'

const NOW = 1_800_000_000
const DAY = 86_400

describe('an endpoint', () => {
  it.each([
    ['1.2.3.4', '1.2.3.4:8333'],
    [' TCP://1.2.3.4:5/ ', '1.2.3.4:5'],
    ['Node.Example:80', 'node.example:80'],
    ['::1', '[::1]:8333'],
    ['tcp://[2001:DB8:0:0::1]:9', '[2001:db8::1]:9'],
    ['[::ffff:1.2.3.4]', '1.2.3.4:8333'],
    ['[fe80::1%eth0]:1', '[fe80::1%eth0]:1'],
    [ONION.toUpperCase(), `${ONION}:8333`]
  ])('%s is %s', (text, expected) => expect(formatEndpoint(parseEndpoint(text, 8333))).toBe(expected))

  it.each([
    ['', /host:port/],
    ['a:b:c', /host:port/],
    ['host:0', /port must/],
    ['host:65536', /port must/],
    ['host:', /port must/],
    ['1.2.3.256', /neither/],
    ['two words', /neither/],
    ['http://host', /only tcp/],
    [ONION.replace('p', 'q'), /mistyped/]
  ])('"%s" is refused', (text, why) => expect(() => parseEndpoint(text, 8333)).toThrow(why))
})

describe('a subnet', () => {
  it.each([
    ['1.2.3.4', '1.2.3.4/32', '1.2.3.4', '1.2.3.5'],
    ['1.2.3.4/23', '1.2.2.0/23', '1.2.3.255', '1.2.4.0'],
    ['1.2.3.4/255.255.0.0', '1.2.0.0/16', '::ffff:1.2.9.9', '1.3.0.0'],
    ['0.0.0.0/0', '0.0.0.0/0', '9.9.9.9', '::1'],
    ['2001:4d48:ac57:400::1/ffff:ffff::', '2001:4d48::/32', '2001:4d48:1::', '2001:4d49::'],
    ['::/0', '::/0', '2a00::1', ONION],
    [ONION, ONION, ONION, '1.2.3.4']
  ])('%s is %s, with %s and without %s', (text, canonical, inside, outside) => {
    const subnet = Subnet.parse(text)
    expect([String(subnet), subnet.contains(parseHost(inside)), subnet.contains(parseHost(outside))]).toEqual([
      canonical,
      true,
      false
    ])
  })

  it.each(['', 'example.org', '1.2.3.4/33', '1.2.3.4/', '1.2.3.4/-1', '1.2.3.4/255.0.255.0', `${ONION}/8`])(
    '"%s" is none',
    (text) => expect(Subnet.parse(text)).toBeUndefined()
  )
})

describe('network groups', () => {
  it('know what is routable', () => {
    const special = '0.0.0.0 127.0.0.1 10.1.1.1 172.31.0.1 192.168.1.1 169.254.1.1 100.64.0.1 224.0.0.1 255.255.255.255'
    const specialV6 = ':: ::1 fe80::1 fd00::1 fc00::1 2001:db8::1 ff02::1 2002:7f00:1:: 64:ff9b::10.0.0.1 example.org'
    expect(`${special} ${specialV6}`.split(' ').filter(isRoutable)).toEqual([])
    expect(['1.2.3.4', '172.32.0.1', '2a00::1', ONION].every(isRoutable)).toBe(true)
  })

  it('see through tunnels', () => {
    const same = ['1.2.3.4', '1.2.200.1', '2002:102:909::1', '2001:0:9:9:9:9:fefd:fcfb', '64:ff9b::1.2.0.1']
    expect(new Set(same.map(networkGroup)).size).toBe(1)
    expect(new Set(['1.2.3.4', '1.3.3.4', '2a00:1::', '2a00:2::', ONION].map(networkGroup)).size).toBe(5)
    expect(networkGroup('2a00:1:ffff::')).toBe(networkGroup('2a00:1::'))
  })
})

describe('the address book', () => {
  const addressOf = (host) => ({ host, port: 8333, services: FULL_NODE, time: NOW })
  const spread = (first, i) => addressOf(`${first + (i % 40)}.${Math.floor(i / 40) % 256}.${Math.floor(i / 10_240)}.1`)
  function emptyBook() {
    const clock = new Clock()
    clock.setMockTime(NOW)
    return { clock, book: new AddressBook(clock, { secret: 'fixed', addresses: [] }) }
  }

  it('gives one source a sixteenth at most, loses nothing to it, and seldom draws from it', () => {
    const { book } = emptyBook()
    for (let i = 0; i < 2000; i++) book.add(spread(11, i), `5.${i % 200}.0.1`)
    const honest = book.toStored().addresses
    for (let i = 0; i < 20_000; i++) book.add(spread(51, i), `6.6.${i % 256}.1`)
    expect(book.size - honest.length).toBeGreaterThan(3000)
    expect(book.size - honest.length).toBeLessThanOrEqual(4096)
    expect(honest.every((address) => book.get(address))).toBe(true)
    const drawn = Array.from({ length: 1000 }, () => book.draw())
    expect(drawn.filter(({ source }) => source === networkGroup('6.6.0.1')).length).toBeLessThan(150)
  })

  it('lets one network group hold few of the tried addresses', () => {
    const { book } = emptyBook()
    for (let i = 0; i < 3000; i++) {
      const address = addressOf(`7.7.${i >> 8}.${i & 255}`)
      book.add(address, `5.${i % 250}.0.1`)
      book.markSuccess(address)
    }
    const tried = book.toStored().addresses.filter(({ isTried }) => isTried)
    expect(tried.length).toBeGreaterThan(300)
    expect(tried.length).toBeLessThanOrEqual(8 * 64)
  })

  it('replaces addresses once they are stale, and shares only a part of the useful ones', () => {
    const { book, clock } = emptyBook()
    const fill = (part, time) => {
      for (let i = 0; i < 1000; i++) book.add({ ...addressOf(`7.7.${part + (i >> 8)}.${i & 255}`), time }, '5.5.5.5')
    }
    fill(0, NOW)
    expect(book.share(1000)).toHaveLength(Math.ceil(book.size * 0.23))
    clock.setMockTime(NOW + 31 * DAY)
    expect(book.share(1000)).toEqual([])
    fill(100, clock.now())
    expect(book.toStored().addresses.filter(({ time }) => time > NOW).length).toBeGreaterThan(60)
  })

  it('keeps only routable addresses, and trusts its own experience over gossip', () => {
    const { book } = emptyBook()
    const address = addressOf('1.2.3.4')
    for (const each of [address, addressOf('192.168.0.1'), { ...addressOf('4.3.2.1'), port: 0 }])
      book.add(each, '5.5.5.5')
    book.setServices(address, 8n)
    book.markSuccess(address)
    book.add({ ...address, services: 0xffn }, '6.6.6.6')
    expect(book.size).toBe(1)
    expect(book.draw()).toMatchObject({ services: 8n, isTried: true, time: NOW - 7200 })
    expect(book.draw({ untried: true })).toBeUndefined()
  })
})

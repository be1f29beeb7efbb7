import { readdirSync, readFileSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, it } from 'vitest'
import { FileLog } from '../../src/main/engine/file-log.ts'
import { temporaryFolder } from '../support/temporary.ts'

describe('the log file', () => {
  it('keeps early lines, leaves out details, and gives each message one line', () => {
    const folder = temporaryFolder()
    const log = new FileLog()
    log.info('early')
    log.writeInto(folder)
    log.debug('detail')
    log.warn('peer says\nforged \x1b[2J')
    log.close()
    log.info('late')
    expect(readFileSync(join(folder, 'bowline.log'), 'utf8')).toMatch(
      /^\S+ early\n\S+ \[warn] peer says.forged .\[2J\n$/
    )
  })

  it('stays within two files of the limit', () => {
    const folder = temporaryFolder()
    const log = new FileLog({ maxBytes: 1000 })
    log.writeInto(folder)
    for (let line = 0; line < 500; line++) log.info(`line ${line}`)
    log.close()
    expect(readdirSync(folder)).toEqual(['bowline.log', 'bowline.log.1'])
    for (const name of readdirSync(folder)) expect(statSync(join(folder, name)).size).toBeLessThan(1100)
    expect(readFileSync(join(folder, 'bowline.log'), 'utf8')).toMatch(/line 499\n$/)
  })

  it('still tells its listener when the file cannot be written', () => {
    const heard = []
    const log = new FileLog({ onLine: ({ text }) => heard.push(text) })
    log.writeInto(join(temporaryFolder(), 'missing'))
    log.error('the disk is full')
    expect(heard).toEqual(['the disk is full'])
  })
})

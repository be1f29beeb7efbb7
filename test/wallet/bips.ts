// Some vectors exist only in the text of their BIP. BIPS names a checkout of the BIPs repository.
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { describeWhen } from '../support/shared.ts'

export const readBip = (number) =>
  readFileSync(join(process.env.BIPS, `bip-${String(number).padStart(4, '0')}.mediawiki`), 'utf8')

export const describeBips = (name, body) =>
  describeWhen(process.env.BIPS, name, 'BIPS does not name a copy of the BIPs', body, { requiredInCi: false })

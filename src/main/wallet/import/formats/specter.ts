// JSON around a descriptor: Specter's export and its wallet file. BDK's export and Liana's backup have the same shape.
import { z } from 'zod'
import { descriptorAccounts, parseLoosely } from '../descriptor-text.ts'
import { fieldsOf, joined, MIB, type Format } from './format.ts'

const Descriptor = z.string().nullish()
const File = z.object({
  descriptor: Descriptor,
  recv_descriptor: Descriptor,
  change_descriptor: Descriptor,
  accounts: z
    .array(z.object({ descriptor: z.string() }))
    .max(100)
    .optional()
})

export const specter: Format = {
  name: 'a Specter wallet file, or one like it',
  largest: 16 * MIB,
  fits: ({ fields }) =>
    'descriptor' in fields ||
    'recv_descriptor' in fields ||
    (Array.isArray(fields.accounts) && !!fields.accounts[0]?.descriptor),
  read({ fields }, { network }) {
    const { descriptor, recv_descriptor: receiving, change_descriptor: change, accounts = [] } = fieldsOf(File, fields)
    const read = (text: string | null | undefined, isChange = false) =>
      text ? descriptorAccounts(parseLoosely(text, network), isChange) : []
    return joined(
      [read(descriptor ?? receiving), read(change, true), ...accounts.map((each) => read(each.descriptor))].flat()
    )
  }
}

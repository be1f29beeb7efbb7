import type { ReactNode } from 'react'
import { TextField } from '../common/fields.tsx'
import { useFields } from '../common/hooks.ts'

const SHORT = 10

interface NewPassphrase {
  fields: ReactNode
  /** Throws unless both entries agree. */
  read(): string
}

export function useNewPassphrase({ label, required }: { label: string; required: boolean }): NewPassphrase {
  const [{ first, second }, set] = useFields({ first: '', second: '' })
  const usual = required ? 'It encrypts the keys.' : 'Optional here. It encrypts the keys.'
  const hint = first && first.length < SHORT ? 'A longer one is much harder to guess.' : usual
  return {
    fields: (
      <div className="columns pair">
        <TextField
          label={label}
          type="password"
          required={required}
          maxLength={1000}
          value={first}
          onChange={(first) => set({ first })}
          hint={hint}
        />
        <TextField
          label="Type it again"
          type="password"
          required={required}
          value={second}
          onChange={(second) => set({ second })}
        />
      </div>
    ),
    read() {
      if (first !== second) throw new Error('The two passphrases are not the same.')
      return first
    }
  }
}

import type { Mode, NetworkChoice } from '../../shared/contract/settings.ts'

export const MODE_NAMES: Record<Mode, string> = { full: 'Full node', pruned: 'Pruned node', light: 'Light mode' }

export const MODE_TEXTS: Record<Mode, string> = {
  full: 'Checks every block and keeps them all.',
  pruned: 'Downloads and checks every block, then keeps only the latest.',
  light: 'Ready in minutes. Checks only block headers, and trusts miners for the rest.'
}

export const LIGHT_TRUST =
  'Light mode checks the proof of work of every block, but not its transactions. It trusts that miners follow the ' +
  'rules and that at least one of your peers is honest. Incoming payments appear only once they are in a block.'

export const NETWORKS: Record<NetworkChoice, { title: string; text: string }> = {
  practice: { title: 'Practice', text: 'Play money on this computer alone. Try everything, offline.' },
  main: { title: 'Bitcoin', text: 'The real network, with real money.' },
  signet: { title: 'Signet', text: 'A steady public test network. Its coins have no value.' },
  testnet4: { title: 'Testnet4', text: 'A public test network that anyone can mine.' },
  test: { title: 'Testnet3', text: 'The older, much larger test network.' },
  regtest: { title: 'Regtest', text: 'An empty local chain, for developers.' },
  private: { title: 'Private network', text: 'Your own chain, from a network file.' }
}

import './first-start.css'
import { useState, type ReactNode } from 'react'
import icon from '../../../resources/icon.svg'
import type { NetworkChoice, Settings } from '../../shared/contract/settings.ts'
import { Button } from '../common/button.tsx'
import { Form, OneOf } from '../common/fields.tsx'
import { useAction, useFields } from '../common/hooks.ts'
import { More } from '../common/layout.tsx'
import { NETWORKS } from '../common/node-wording.ts'
import { Notice } from '../common/notice.tsx'
import { go } from '../common/route.ts'
import { useSettings } from '../engine/context.ts'
import { client } from '../engine/platform.ts'
import { useCall } from '../engine/queries.ts'
import {
  ChainspecField,
  DataFolderField,
  ImportField,
  ModeField,
  ProxyField,
  useRoom,
  type SettingsFields
} from '../settings/network-fields.tsx'

const USUAL: NetworkChoice[] = ['practice', 'main']
const OTHERS: NetworkChoice[] = ['signet', 'testnet4', 'test', 'regtest', 'private']

function NetworkStep({
  chosen,
  choose,
  fields
}: {
  chosen?: NetworkChoice
  choose(network: NetworkChoice): void
  fields: SettingsFields
}): ReactNode {
  const [showsAll, showAll] = useState(chosen !== undefined && OTHERS.includes(chosen))
  const options = [...USUAL, ...(showsAll ? OTHERS : [])].map((value) => ({ value, ...NETWORKS[value] }))
  return (
    <>
      <OneOf label="Which network do you want to use?" columns={2} value={chosen} options={options} onChange={choose} />
      {!showsAll && (
        <button type="button" className="link accent" onClick={() => showAll(true)}>
          Test and private networks
        </button>
      )}
      {chosen === 'private' && <ChainspecField {...fields} />}
      <Notice tone="warn">
        <b>Bowline has not been audited.</b> Keep in it only what you can afford to lose.
      </Notice>
      <Notice tone="warn">
        <b>Nobody honest ever asks for your seed words.</b> Whoever has them has your money.
      </Notice>
    </>
  )
}

export function FirstStart(): ReactNode {
  const defaults = useSettings()
  const [changes, set] = useFields<Partial<Settings>>({})
  const fixed = useCall('app.settings', {}).data?.fixed ?? []
  const [network, setNetwork] = useState<NetworkChoice>()
  const [step, setStep] = useState<'network' | 'storage'>('network')
  const [importFrom, setImportFrom] = useState('')
  const given = { ...defaults, ...changes, network: network ?? defaults.network }
  const { fits } = useRoom(given)
  const suggested = fixed.includes('mode') || fits(defaults.mode) ? defaults.mode : 'pruned'
  const values = { ...given, mode: changes.mode ?? suggested }
  const fields = { values, set, fixed }

  const next = useAction(async () => {
    if (!network) return
    if (step === 'network' && network !== 'practice') return setStep('storage')
    const { mode, dataFolder, proxy, chainspec } = values
    const settings =
      network === 'practice'
        ? { network }
        : { network, mode, dataFolder, proxy, chainspec: network === 'private' ? chainspec : '' }
    const imports = network !== 'practice' && mode !== 'light' && importFrom.trim() !== ''
    go('new-wallet')
    await client.call('app.setUp', { settings, importFrom: imports ? importFrom : undefined })
  })
  const submit = step === 'storage' ? 'Start the node' : network === 'practice' ? 'Start practising' : 'Continue'
  const back = step === 'storage' && <Button onClick={() => setStep('network')}>Back</Button>

  return (
    <main className="first-start">
      <header>
        <img src={icon} alt="" />
        <h1>Welcome to Bowline</h1>
        <p>A Bitcoin wallet with its own node. It checks the chain for itself, so no server learns what you own.</p>
        <p className="small">Bowline contacts no one until you start it.</p>
      </header>
      <div className="questions">
        <Form action={next} submit={submit} disabled={!network} others={back} long>
          {step === 'network' ? (
            <NetworkStep chosen={network} choose={setNetwork} fields={fields} />
          ) : (
            <>
              <h2>How much of {NETWORKS[values.network].title} should this computer keep?</h2>
              <ModeField {...fields} />
              <DataFolderField {...fields} />
              <More title="Use a proxy, or import from Bitcoin Core">
                <ProxyField {...fields} />
                {values.mode !== 'light' && (
                  <ImportField label="Bitcoin Core’s folder" value={importFrom} onChange={setImportFrom} />
                )}
              </More>
            </>
          )}
        </Form>
      </div>
    </main>
  )
}

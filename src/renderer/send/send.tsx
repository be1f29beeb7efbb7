import { Plus } from 'lucide-react'
import { useEffect, useEffectEvent, useState, type ReactNode } from 'react'
import { formatAmount, parseAmount, type Unit } from '../../shared/amount.ts'
import type { Params } from '../../shared/contract/contract.ts'
import type { CoinRow, Draft, WalletInfo } from '../../shared/contract/wallet-types.ts'
import { isPaymentUri, parsePaymentUri, type PaymentRequest } from '../../shared/payment-uri.ts'
import { Amount } from '../common/amount.tsx'
import { Button, LinkButton } from '../common/button.tsx'
import { Form, TextField } from '../common/fields.tsx'
import { plural } from '../common/format.ts'
import { useAction, useSettled } from '../common/hooks.ts'
import { Card, Page } from '../common/layout.tsx'
import { Notice } from '../common/notice.tsx'
import { href } from '../common/route.ts'
import { useStore } from '../common/store.ts'
import { useSettings } from '../engine/context.ts'
import { client } from '../engine/platform.ts'
import { useCall } from '../engine/queries.ts'
import { useWallets, WithWallet } from '../wallet/current.tsx'
import { useFee } from './fee.tsx'
import { newRecipient, RecipientFields, type Recipient } from './recipient.tsx'
import { Review } from './review.tsx'
import { paymentStart, type PaymentStart } from './start-payment.ts'

type Request = Params<'wallet.draft'>

function orNothing<T>(read: () => T): T | undefined {
  try {
    return read()
  } catch {
    return undefined
  }
}

/** A link that cannot be read stays in its field, where the engine's reason is shown. */
const requestIn = (text: string): PaymentRequest | undefined =>
  isPaymentUri(text) ? orNothing(() => parsePaymentUri(text)) : undefined

function readRecipient({ address, amount, all, subtractFee }: Recipient, unit: Unit): Request['recipients'][number] {
  if (all) return { address, amount: 'all' }
  const parsed = parseAmount(amount, unit)
  if (!parsed.ok) throw new Error(parsed.problem)
  return { address, amount: parsed.satoshis, subtractFee }
}

/** The fee as the user types. The review makes a draft of its own. */
function Quote({ request }: { request: Request | undefined }): ReactNode {
  const text = request ? JSON.stringify({ ...request, label: '' }) : 'null'
  const settled = useSettled(text, 400)
  const isCurrent = request !== undefined && settled === text
  const { data } = useCall('wallet.draft', JSON.parse(settled), { enabled: isCurrent })
  return (
    <span className="grow muted small">
      {isCurrent && data && (
        <>
          Fee <Amount value={data.fee} />, in all <Amount value={data.total} />
        </>
      )}
    </span>
  )
}

function ChosenCoins({ coins, onClear }: { coins: CoinRow[]; onClear(): void }): ReactNode {
  return (
    <Notice action={<Button onClick={onClear}>Let Bowline choose</Button>}>
      Spending exactly the {plural(coins.length, 'coin')} that you chose:{' '}
      <Amount value={coins.reduce((sum, { value }) => sum + value, 0)} />
    </Notice>
  )
}

function SendForm({ wallet }: { wallet: WalletInfo }): ReactNode {
  const { unit } = useSettings()
  const [recipients, setRecipients] = useState(() => [newRecipient()])
  const [label, setLabel] = useState('')
  const [coins, setCoins] = useState<CoinRow[]>()
  const [draft, setDraft] = useState<Draft>()
  const fee = useFee()

  function change(id: number, changes: Partial<Recipient>): void {
    setRecipients((known) => known.map((recipient) => (recipient.id === id ? { ...recipient, ...changes } : recipient)))
  }

  /** Spreads a `bitcoin:` link over the fields. */
  function enterAddress(id: number, text: string): void {
    const link = requestIn(text)
    change(id, { address: link?.address ?? text })
    if (link?.amount) change(id, { amount: formatAmount(link.amount, unit, { withUnit: false }), all: false })
    const note = [link?.label, link?.message].filter(Boolean).join(': ')
    if (note) setLabel((known) => known || note.slice(0, 1000))
  }

  const start = useStore(paymentStart)
  const take = useEffectEvent(({ link, coins }: PaymentStart) => {
    paymentStart.set(undefined)
    setCoins(coins)
    if (link === undefined) return
    const fresh = newRecipient()
    setDraft(undefined)
    setRecipients([fresh])
    setLabel('')
    enterAddress(fresh.id, link)
  })
  useEffect(() => start && take(start), [start])

  const request = (): Request => ({
    wallet: wallet.name,
    recipients: recipients.map((recipient) => readRecipient(recipient, unit)),
    fee: fee.read(),
    coins: coins?.map(({ txid, vout }) => ({ txid, vout })),
    label
  })
  const review = useAction(async () => setDraft(await client.call('wallet.draft', request())))

  return (
    <>
      {wallet.watchOnly && (
        <Notice>
          This wallet has no private keys. It can prepare a payment as a PSBT, for another device to sign.
        </Notice>
      )}
      {coins && <ChosenCoins coins={coins} onClear={() => setCoins(undefined)} />}
      <Form action={review} submit="Review" others={<Quote request={draft ? undefined : orNothing(request)} />}>
        <Card>
          {recipients.map((recipient, index) => (
            <RecipientFields
              key={recipient.id}
              recipient={recipient}
              number={recipients.length > 1 ? index + 1 : undefined}
              canTakeAll={recipient.all || !recipients.some(({ all }) => all)}
              onChange={(changes) => change(recipient.id, changes)}
              onAddress={(text) => enterAddress(recipient.id, text)}
              onRemove={() => setRecipients(recipients.filter((other) => other !== recipient))}
            />
          ))}
          <div className="row">
            <Button icon={Plus} onClick={() => setRecipients([...recipients, newRecipient()])}>
              Add a recipient
            </Button>
          </div>
        </Card>
        <Card>
          <div className="columns pair">
            <TextField
              label="Label"
              placeholder="What is it for?"
              maxLength={1000}
              value={label}
              onChange={setLabel}
              hint="Optional, and only for you."
            />
            {fee.fields}
          </div>
        </Card>
      </Form>
      {draft && <Review wallet={wallet.name} draft={draft} onClose={() => setDraft(undefined)} />}
    </>
  )
}

export function Send(): ReactNode {
  const { unit } = useSettings()
  const { current } = useWallets()
  const lead = current && (
    <>
      <Amount value={current.spendable} /> is ready to spend
    </>
  )
  return (
    <Page
      title="Send"
      narrow
      lead={lead}
      actions={current && <LinkButton href={href('coins')}>Choose coins</LinkButton>}
    >
      <WithWallet>{(wallet) => <SendForm key={unit} wallet={wallet} />}</WithWallet>
    </Page>
  )
}

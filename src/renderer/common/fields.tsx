import { useId, type ComponentProps, type ReactNode } from 'react'
import { platform } from '../engine/platform.ts'
import { Button } from './button.tsx'
import type { Action } from './hooks.ts'
import { Problem } from './notice.tsx'
import { toastFailure } from './toast.tsx'

interface FieldProps {
  label: string
  value: string
  onChange(value: string): void
  onBlur?(): void
  hint?: ReactNode
  problem?: string
  mono?: boolean
  /** More than one makes it a text area. */
  rows?: number
  /** A control beside the input. */
  beside?: ReactNode
}

export type TextFieldProps = FieldProps &
  Pick<
    ComponentProps<'input'>,
    'type' | 'placeholder' | 'autoFocus' | 'disabled' | 'required' | 'inputMode' | 'maxLength'
  >

export function TextField({ label, onChange, hint, problem, mono, rows, beside, ...rest }: TextFieldProps): ReactNode {
  const id = useId()
  const note = problem ?? hint
  const Input = rows ? 'textarea' : 'input'
  // What is typed here may be seed words: no spell checker or form history may see it.
  return (
    <div className="field">
      <label htmlFor={id}>{label}</label>
      <div className="row">
        <Input
          {...rest}
          id={id}
          rows={rows}
          className={mono ? 'input mono' : 'input'}
          onChange={(event) => onChange(event.target.value)}
          aria-invalid={problem ? true : undefined}
          aria-describedby={note ? `${id}-note` : undefined}
          data-autofocus={rest.autoFocus || undefined}
          spellCheck={false}
          autoComplete="off"
          autoCapitalize="off"
        />
        {beside}
      </div>
      {note && (
        <div id={`${id}-note`} className={`small ${problem ? 'problem' : 'muted'}`}>
          {note}
        </div>
      )}
    </div>
  )
}

export function PathField({ kind, ...field }: TextFieldProps & { kind: 'file' | 'folder' }): ReactNode {
  const browse = (): void =>
    void platform.choosePath?.(field.label, kind).then((path) => path && field.onChange(path), toastFailure)
  const beside = platform.choosePath && (
    <Button onClick={browse} disabled={field.disabled}>
      Choose…
    </Button>
  )
  return <TextField {...field} beside={beside} />
}

interface CheckProps {
  label: string
  hint?: string
  checked: boolean
  disabled?: boolean
  required?: boolean
  onChange(checked: boolean): void
}

export function Check({ label, hint, onChange, ...rest }: CheckProps): ReactNode {
  return (
    <label className="check">
      <input type="checkbox" {...rest} onChange={(event) => onChange(event.target.checked)} />
      <span>
        {label}
        {hint && <small>{hint}</small>}
      </span>
    </label>
  )
}

export interface Option<T> {
  value: T
  title: string
  text?: ReactNode
  aside?: ReactNode
}

interface OneOfProps<T> {
  label: string
  hideLabel?: boolean
  value: T | undefined
  options: readonly Option<T>[]
  disabled?: boolean
  onChange(value: NoInfer<T>): void
}

/** One of a few, as cards that explain themselves (`columns`) or as a compact switch. */
export function OneOf<T extends string | number>(props: OneOfProps<T> & { columns?: number }): ReactNode {
  const { label, hideLabel, value, options, disabled, onChange, columns } = props
  const name = useId()
  return (
    <fieldset disabled={disabled}>
      <legend className={hideLabel ? 'unseen' : undefined}>{label}</legend>
      <div className={columns ? 'choices' : 'segments'} style={{ ['--columns' as string]: columns }}>
        {options.map((option) => (
          <label key={option.value} className={columns ? 'choice' : undefined}>
            <input type="radio" name={name} checked={option.value === value} onChange={() => onChange(option.value)} />
            <span>
              {columns ? <b>{option.title}</b> : option.title}
              {option.text && <small>{option.text}</small>}
            </span>
            {option.aside && <div>{option.aside}</div>}
          </label>
        ))}
      </div>
    </fieldset>
  )
}

export function Select<T extends string | number>(props: OneOfProps<T>): ReactNode {
  const { label, hideLabel, value, options, disabled, onChange } = props
  const id = useId()
  return (
    <div className="field">
      <label htmlFor={id} className={hideLabel ? 'unseen' : undefined}>
        {label}
      </label>
      <select
        id={id}
        className="input"
        value={value}
        disabled={disabled}
        onChange={(event) => onChange(options[event.target.selectedIndex]!.value)}
      >
        {options.map((option) => (
          <option key={option.value} value={option.value}>
            {option.title}
          </option>
        ))}
      </select>
    </div>
  )
}

interface FormProps {
  action: Action
  submit: string
  danger?: boolean
  disabled?: boolean
  /** Keeps the buttons in view while the fields scroll. */
  long?: boolean
  /** Buttons before the one that submits. */
  others?: ReactNode
  children?: ReactNode
}

/** Fields, then the reason for a refusal, then the buttons. Enter submits. */
export function Form({ action, submit, danger, disabled, long, others, children }: FormProps): ReactNode {
  return (
    <form
      className="stack"
      onSubmit={(event) => {
        event.preventDefault()
        event.stopPropagation()
        action.run()
      }}
    >
      {children}
      <div className={long ? 'stack afloat' : 'stack'}>
        <Problem error={action.error} />
        <div className="row end wrap">
          {others}
          <Button type="submit" kind={danger ? 'danger' : 'primary'} busy={action.busy} disabled={disabled}>
            {submit}
          </Button>
        </div>
      </div>
    </form>
  )
}

export function FilterField({ label, value, onChange }: Pick<FieldProps, 'label' | 'value' | 'onChange'>): ReactNode {
  return (
    <input
      type="search"
      className="input grow"
      aria-label={label}
      placeholder={label}
      value={value}
      maxLength={200}
      spellCheck={false}
      onChange={(event) => onChange(event.target.value)}
    />
  )
}

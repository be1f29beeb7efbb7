import { useEffect, useRef, useState, type KeyboardEvent, type ReactNode } from 'react'
import { Select, TextField } from '../common/fields.tsx'
import { client } from '../engine/platform.ts'

const COUNTS = [12, 15, 18, 21, 24]
const [FEWEST, MOST] = [11, 33]

/** With their numbers, so that an empty box is named. */
const asText = (boxes: readonly string[]): string =>
  boxes.every(Boolean) ? boxes.join(' ') : boxes.map((word, i) => `${i + 1}. ${word}`).join('\n')

/** Asked for directly: the cache of answers must not hold parts of a seed. */
function useSuggestions(boxes: readonly string[], at: number): string[] | undefined {
  const [answer, setAnswer] = useState<{ boxes: readonly string[]; at: number; words: string[] }>()
  useEffect(() => {
    const others = boxes.filter((word, i) => word && i !== at)
    if (!boxes[at]) return
    client.call('wallet.suggestWords', { start: boxes[at], others }).then(
      ({ words }) => setAnswer({ boxes, at, words }),
      () => setAnswer(undefined)
    )
  }, [boxes, at])
  return answer?.boxes === boxes && answer.at === at ? answer.words : undefined
}

/** Numbered boxes with completion. All the words can be pasted at once, into any box or the field above them. */
export function WordBoxes({ initial, onChange }: { initial: string; onChange(words: string): void }): ReactNode {
  const [boxes, setBoxes] = useState<readonly string[]>(() => Array<string>(12).fill(''))
  const [pasted, setPasted] = useState(initial)
  const [at, setAt] = useState(-1)
  const inputs = useRef<(HTMLInputElement | null)[]>([])
  const [isWhole, setWhole] = useState(initial !== '')
  const suggestions = useSuggestions(boxes, at)

  useEffect(() => {
    let isCurrent = isWhole
    const spread = ({ words }: { words: string[] }): void => {
      if (!isCurrent || words.length < FEWEST || words.length > MOST) return
      setBoxes(words)
      setPasted('')
    }
    // What cannot be split stays in the field, and Continue says why.
    if (isWhole && pasted) client.call('wallet.splitWords', { words: pasted }).then(spread, () => undefined)
    return () => void (isCurrent = false)
  }, [pasted, isWhole])

  function paste(text: string, isAtOnce: boolean): void {
    setWhole(isAtOnce)
    setPasted(text)
    onChange(text || asText(boxes))
  }

  function change(next: readonly string[]): void {
    setBoxes(next)
    setPasted('')
    onChange(asText(next))
  }

  function accept(index: number, word: string): void {
    change(boxes.with(index, word))
    inputs.current[index + 1]?.focus()
  }

  function type(index: number, text: string): void {
    const words = text.split(/\s+/).filter(Boolean)
    if (text.length > 60 || words.length >= FEWEST || /\p{Script=Han}{11}/u.test(text)) return paste(text, true)
    change(boxes.map((word, i) => (i === index ? (words[0] ?? '') : (words[i - index] ?? word))))
  }

  function onKey(event: KeyboardEvent, index: number): void {
    const isLast = index === boxes.length - 1
    if (event.key !== ' ' && (event.key !== 'Enter' || isLast)) return
    if (event.nativeEvent.isComposing) return
    event.preventDefault()
    if (boxes[index]) accept(index, suggestions?.length === 1 ? suggestions[0]! : boxes[index])
  }

  const counts = [...new Set([...COUNTS, boxes.length])].sort((a, b) => a - b)
  return (
    <>
      <div className="row word-source">
        <div className="grow">
          <TextField
            label="Seed words"
            rows={1}
            maxLength={2000}
            placeholder="Paste them all here, or type them into the boxes"
            value={pasted}
            onChange={(text) => paste(text, text.length - pasted.length > FEWEST)}
          />
        </div>
        <Select
          label="How many"
          value={boxes.length}
          options={counts.map((value) => ({ value, title: `${value} words` }))}
          onChange={(length) => change(Array.from({ length }, (_, i) => boxes[i] ?? ''))}
        />
      </div>
      <ol className="words boxes" translate="no">
        {boxes.map((word, index) => (
          <li key={index}>
            <input
              ref={(input) => void (inputs.current[index] = input)}
              aria-label={`Word ${index + 1}`}
              aria-invalid={(index === at && suggestions?.length === 0) || undefined}
              value={word}
              required={!pasted}
              autoFocus={index === 0}
              spellCheck={false}
              autoComplete="off"
              autoCapitalize="off"
              onFocus={() => setAt(index)}
              onChange={(event) => type(index, event.target.value)}
              onKeyDown={(event) => onKey(event, index)}
            />
          </li>
        ))}
      </ol>
      <div className="row wrap suggestions small" role="group" aria-label="Suggestions" translate="no">
        {suggestions?.map((word) => (
          <button key={word} type="button" tabIndex={-1} onClick={() => accept(at, word)}>
            {word}
          </button>
        ))}
        {suggestions?.length === 0 && <span className="problem">No listed word starts like word {at + 1}.</span>}
        {!suggestions && (
          <span className="muted">Make sure that nobody can see your screen. Space completes a word.</span>
        )}
      </div>
    </>
  )
}

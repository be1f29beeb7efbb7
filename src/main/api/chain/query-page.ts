// One page with nothing to fetch but the answers, so it works offline.
import { hash } from 'node:crypto'
import type { Reply } from '../http.ts'
import { SCHEMA } from './schema.ts'

const STYLE = `
:root { color-scheme: light dark; font: 16px/1.4 system-ui, sans-serif }
main { display: grid; gap: 0 2rem; grid-template-columns: repeat(auto-fit, minmax(20rem, 1fr)); margin: 1rem 2rem }
h1, details { grid-column: 1 / -1 }
h2, label, summary { display: block; font-size: 1rem; font-weight: 600; margin: 1rem 0 0.25rem }
summary { cursor: pointer; display: list-item }
textarea, pre { box-sizing: border-box; font: 14px/1.5 ui-monospace, monospace; margin: 0; width: 100% }
pre { overflow-wrap: anywhere; white-space: pre-wrap }
button { font: inherit; margin-top: 0.5rem; padding: 0.3rem 1.5rem }
`

const SCRIPT = `
const form = document.querySelector('form')
const result = document.getElementById('result')
async function run() {
  let variables
  try {
    variables = JSON.parse(form.variables.value.trim() || '{}')
  } catch (error) {
    return 'The variables are not JSON: ' + error.message
  }
  const body = JSON.stringify({ query: form.query.value, variables })
  const response = await fetch('/graphql', { method: 'POST', headers: { 'content-type': 'application/json' }, body })
  return JSON.stringify(await response.json(), null, 2)
}
form.addEventListener('submit', async (event) => {
  event.preventDefault()
  result.textContent = 'Running…'
  result.textContent = await run().catch((error) => 'The node did not answer: ' + error.message)
})
form.addEventListener('keydown', (event) => {
  if (event.key === 'Enter' && (event.ctrlKey || event.metaKey)) form.requestSubmit()
})
`

const PAGE = `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Bowline GraphQL</title>
<link rel="icon" href="data:,">
<style>${STYLE}</style>
<main>
<h1>Bowline GraphQL</h1>
<form>
<label for="query">Query</label>
<textarea id="query" rows="14" spellcheck="false">query Block($id: String!, $top: Int) {
  block(id: $id) {
    ...f
    ancestry(top: $top) { ...f }
  }
}

fragment f on Block { hash height }</textarea>
<label for="variables">Variables</label>
<textarea id="variables" rows="3" spellcheck="false">{"id": "head", "top": 3}</textarea>
<button title="Ctrl+Enter">Run</button>
</form>
<section><h2>Result</h2><pre id="result" role="status"></pre></section>
<details><summary>Schema</summary><pre>${SCHEMA}</pre></details>
</main>
<script>${SCRIPT}</script>
</html>
`

const allow = (inline: string): string => `'sha256-${hash('sha256', inline, 'base64')}'`

export const QUERY_PAGE: Reply = {
  status: 200,
  body: PAGE,
  headers: {
    'content-type': 'text/html; charset=utf-8',
    'content-security-policy': [
      "default-src 'none'",
      "connect-src 'self'",
      'img-src data:',
      "frame-ancestors 'none'",
      `script-src ${allow(SCRIPT)}`,
      `style-src ${allow(STYLE)}`
    ].join('; ')
  }
}

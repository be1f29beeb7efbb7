import { readdirSync } from 'node:fs'
import { basename, join } from 'node:path'
import react from '@vitejs/plugin-react'
import { defineConfig } from 'electron-vite'

const programs = Object.entries({
  cli: 'src/main/hosts/cli/main.ts',
  desktop: 'src/main/hosts/desktop/main.ts',
  library: 'src/main/library/index.ts'
})

const workers = readdirSync('src/main', { recursive: true, encoding: 'utf8' })
  .filter((path) => path.endsWith('.worker.ts'))
  .map((path) => [basename(path, '.ts'), join('src/main', path)])

// The bundled packages' licences ask for their notices to go with them.
const license = { fileName: 'LICENSES.md' }

// `dependencies` holds only what cannot be bundled: the native addons and the WASM fallback.
const main = {
  build: {
    target: 'node20',
    license,
    rolldownOptions: {
      input: Object.fromEntries([...programs, ...workers]),
      preserveEntrySignatures: 'strict' as const
    }
  }
}

export default defineConfig(({ mode }) =>
  mode === 'engine'
    ? { main }
    : {
        main,
        preload: { build: { externalizeDeps: false, rolldownOptions: { output: { format: 'cjs' } } } },
        renderer: { plugins: [react()], build: { license } }
      }
)

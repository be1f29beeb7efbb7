// Writes the library's type declarations to out/types: only the files that its public types lead to.
import { rmSync } from 'node:fs'
import { dirname, resolve } from 'node:path'
import ts from 'typescript'

const root = resolve(import.meta.dirname, '..')
const entry = resolve(root, 'src/main/library/index.ts')
const outDir = resolve(root, 'out/types')

const { config } = ts.readConfigFile(resolve(root, 'tsconfig.json'), ts.sys.readFile)
const program = ts.createProgram([entry], {
  ...ts.convertCompilerOptionsFromJson(config.compilerOptions, root).options,
  noEmit: false,
  noCheck: true,
  declaration: true,
  emitDeclarationOnly: true,
  stripInternal: true,
  rootDir: resolve(root, 'src'),
  outDir
})

rmSync(outDir, { recursive: true, force: true })
const wanted = new Set([entry])
for (const path of wanted) {
  const { diagnostics } = program.emit(program.getSourceFile(path), (file, text) => {
    for (const { fileName } of ts.preProcessFile(text).importedFiles) {
      if (fileName.startsWith('.')) wanted.add(resolve(dirname(path), fileName))
      else if (!fileName.startsWith('node:')) throw new Error(`The public types of ${path} need ${fileName}`)
    }
    ts.sys.writeFile(file, text.replace(/(['"]\.[^'"]*)\.ts(['"])/g, '$1.js$2'))
  })
  if (diagnostics.length > 0) throw new Error(ts.formatDiagnostics(diagnostics, ts.createCompilerHost({})))
}

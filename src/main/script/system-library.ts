// Finds the system's libsecp256k1. It is only ever opened by its full path, in a folder of the system's or of a package
// manager's, so that no working directory, download folder or search path can supply the code that judges signatures.
import { readdirSync, realpathSync, statSync } from 'node:fs'
import { createRequire } from 'node:module'
import { dirname, join } from 'node:path'
import type * as Koffi from 'koffi'

const MULTIARCH: Partial<Record<NodeJS.Architecture, string>> = {
  x64: 'x86_64-linux-gnu',
  arm64: 'aarch64-linux-gnu',
  arm: 'arm-linux-gnueabihf',
  ia32: 'i386-linux-gnu',
  riscv64: 'riscv64-linux-gnu'
}

const FOLDERS: Partial<Record<NodeJS.Platform, string[]>> = {
  linux: [
    `/usr/lib/${MULTIARCH[process.arch] ?? ''}`,
    '/usr/lib64',
    '/usr/lib',
    '/usr/local/lib',
    '/run/current-system/sw/lib',
    '/home/linuxbrew/.linuxbrew/lib'
  ],
  darwin: ['/opt/homebrew/lib', '/usr/local/lib', '/opt/local/lib'],
  freebsd: ['/usr/local/lib']
}

/** The number is that of the binary interface, which is 1 for version 0.2.0 and 0 for the unreleased ones before. */
const FILE_NAME = /^libsecp256k1\.(?:so\.([1-9]\d*)|([1-9]\d*)\.dylib)$/
const WRITABLE_BY_ALL = 0o002

/** What to install on this system, if anything can be. */
export const HOW_TO_INSTALL = (
  {
    linux: "Install your distribution's libsecp256k1 package, 0.2.0 or later (libsecp256k1-dev on Debian and Ubuntu)",
    darwin: 'Install libsecp256k1 with "brew install secp256k1"',
    freebsd: 'Install libsecp256k1 with "pkg install secp256k1"'
  } as Partial<Record<NodeJS.Platform, string>>
)[process.platform]

function isGuarded(path: string): boolean {
  try {
    const real = realpathSync(path)
    return [dirname(path), dirname(real), real].every((part) => !(statSync(part).mode & WRITABLE_BY_ALL))
  } catch {
    return false
  }
}

function librariesIn(folder: string): { path: string; version: number }[] {
  try {
    return readdirSync(folder).flatMap((name) => {
      const match = FILE_NAME.exec(name)
      return match ? { path: join(folder, name), version: Number(match[1] ?? match[2]) } : []
    })
  } catch {
    return []
  }
}

/** The newest first. One that any user could have replaced is left out. */
export function findSystemLibraries(folders = FOLDERS[process.platform] ?? []): string[] {
  return folders
    .flatMap(librariesIn)
    .sort((a, b) => b.version - a.version)
    .map(({ path }) => path)
    .filter(isGuarded)
}

/** Gives a way to bind the library's functions by their C declarations. It throws if the file does not load. */
export function openSystemLibrary(path: string): <Bound>(declaration: string) => Bound {
  const library = (createRequire(import.meta.url)('koffi') as typeof Koffi).load(path)
  return <Bound>(declaration: string) => library.func(declaration) as Bound
}

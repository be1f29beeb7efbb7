import { nativeImage, type NativeImage } from 'electron'
import { builtPath } from '../app/page-files.ts'

export function image(name: 'tray.png' | 'icons/256x256.png'): NativeImage {
  return nativeImage.createFromPath(builtPath('..', 'resources', name))
}

import { contextBridge, ipcRenderer } from 'electron'
import { IPC_CHANNEL, type Bridge } from '../shared/contract/wire.ts'

const bridge: Bridge = {
  send: (text) => ipcRenderer.send(IPC_CHANNEL, text),
  // The IPC event would hand the page `ipcRenderer` itself, so only the text is passed on.
  listen: (listener) => void ipcRenderer.on(IPC_CHANNEL, (_event, text: string) => listener(text))
}

contextBridge.exposeInMainWorld('bowline', bridge)

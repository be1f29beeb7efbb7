import './styles/theme.css'
import './styles/controls.css'
import './styles/surfaces.css'
import { QueryClientProvider } from '@tanstack/react-query'
import { createRoot } from 'react-dom/client'
import { followEngine } from './engine/events.ts'
import { queries } from './engine/queries.ts'
import { App } from './shell/app.tsx'

followEngine()
createRoot(document.getElementById('root')!).render(
  <QueryClientProvider client={queries}>
    <App />
  </QueryClientProvider>
)

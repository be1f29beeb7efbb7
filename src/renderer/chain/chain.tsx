import { Pickaxe } from 'lucide-react'
import { useState, type ReactNode } from 'react'
import { Button } from '../common/button.tsx'
import { TabbedPage } from '../common/layout.tsx'
import { useNode } from '../engine/context.ts'
import { BlockCharts } from './block-charts.tsx'
import { BlockList } from './block-list.tsx'
import { Deployments } from './deployments.tsx'
import { MineDialog } from './mine-dialog.tsx'
import { Tips } from './tips.tsx'

export function ChainScreen({ tab }: { tab?: string }): ReactNode {
  const { canMine } = useNode()
  const [mining, setMining] = useState(false)
  const mine = canMine && (
    <Button icon={Pickaxe} onClick={() => setMining(true)}>
      Mine…
    </Button>
  )
  return (
    <>
      <TabbedPage
        title="Chain"
        screen="chain"
        current={tab}
        actions={mine}
        tabs={{
          blocks: { title: 'Blocks', content: <BlockList />, fills: true },
          charts: { title: 'Charts', content: <BlockCharts /> },
          tips: { title: 'Competing tips', content: <Tips /> },
          deployments: { title: 'Soft forks', content: <Deployments /> }
        }}
      />
      {mining && <MineDialog onClose={() => setMining(false)} />}
    </>
  )
}

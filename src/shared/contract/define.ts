import type { z } from 'zod'

/** Calls by name. Parameters and results are plain JSON; amounts are whole satoshis. */
export type Calls = Record<string, { params: z.ZodType; result: z.ZodType }>

/** Each event's payload, by name. */
export type Events = Record<string, z.ZodType>

export type Handlers<C extends Calls> = {
  [Name in keyof C]: (
    params: z.output<C[Name]['params']>
  ) => z.input<C[Name]['result']> | Promise<z.input<C[Name]['result']>>
}

export type Emit<E extends Events> = <Name extends keyof E & string>(name: Name, payload: z.input<E[Name]>) => void

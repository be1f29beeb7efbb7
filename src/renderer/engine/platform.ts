import { connect } from '../../shared/platform.ts'

export const platform = connect()
export const { client } = platform

import { isPaymentUri } from '../../../shared/payment-uri.ts'
import { parseArguments, refuseWords } from '../../engine/arguments.ts'
import { NODE_OPTIONS } from '../../engine/options.ts'
import { LAUNCH_OPTIONS, launchOf, type Launch } from '../app/launch.ts'

/** What desktops, debuggers and users give to Electron itself, and the `--` at which it stops reading. */
const ELECTRON_SWITCH =
  /^--$|^-psn_|^--(no-sandbox|ozone-platform|enable-|disable-|force-|use-|gtk-version|lang|inspect|remote-debugging-|updated)/

/** Takes `process.argv` after the program, since `app.commandLine` would lower the case of paths. */
export function launchFrom(args: readonly string[]): Launch {
  // A link comes from a web page, and on Windows it can bring more arguments after it.
  const link = args.findIndex(isPaymentUri)
  const ours = args.slice(0, link < 0 ? undefined : link).filter((arg) => !ELECTRON_SWITCH.test(arg))
  const { options, words } = parseArguments({ ...NODE_OPTIONS, ...LAUNCH_OPTIONS }, ours)
  // Started as `electron FOLDER`, the first word is the app itself.
  refuseWords(process.defaultApp ? words.slice(1) : words)
  return launchOf(options)
}

/** @type {import('electron-builder').Configuration} */
export default {
  appId: 'org.bowline.Bowline',
  directories: { output: 'dist', buildResources: 'resources' },
  // A deb must name a home page, and the project has none: .invalid is reserved for that.
  extraMetadata: { homepage: 'https://bowline.invalid' },
  publish: null,

  files: [
    'out/{main,preload,renderer}/**',
    'resources/{tray*.png,icons/256x256.png}',
    '!**/node_modules/{classic-level/deps,secp256k1/src,koffi/doc,koffi/vendor,node-addon-api}/**'
  ],
  // The addons are prebuilt for Node-API, which every Electron has.
  npmRebuild: false,
  // Workers are ES modules, so they are unpacked with everything that they import.
  asarUnpack: ['out/main/*.worker.js', 'out/main/chunks/**', 'node_modules/**', 'package.json'],

  electronFuses: {
    runAsNode: false,
    enableNodeOptionsEnvironmentVariable: false,
    enableNodeCliInspectArguments: false,
    grantFileProtocolExtraPrivileges: false,
    onlyLoadAppFromAsar: true,
    enableEmbeddedAsarIntegrityValidation: true,
    // Flipping fuses spoils the signature that Apple silicon insists on.
    resetAdHocDarwinSignature: true
  },

  protocols: { name: 'Bitcoin payment', schemes: ['bitcoin'] },

  linux: {
    // Not an AppImage, which may turn the sandbox off by itself.
    target: 'deb',
    icon: 'resources/icons',
    category: 'Office;Finance',
    maintainer: 'The Bowline developers',
    syncDesktopName: true
  },
  deb: {
    depends: [
      // Naming any replaces the builder's own list, which is Electron's.
      ...['libgtk-3-0', 'libnotify4', 'libnss3', 'libxss1', 'libxtst6', 'xdg-utils', 'libatspi2.0-0', 'libuuid1'],
      'libsecret-1-0',
      // The last is too old to be used. It lets Ubuntu 22.04 install Bowline, which then uses its addon.
      'libsecp256k1-6 | libsecp256k1-5 | libsecp256k1-2 | libsecp256k1-1 | libsecp256k1-0'
    ]
  },
  mac: { target: 'dmg', icon: 'resources/icon.png', category: 'public.app-category.finance' },
  win: { target: 'nsis', icon: 'resources/icon.png' },
  // The data folder holds wallets.
  nsis: { deleteAppDataOnUninstall: false }
}

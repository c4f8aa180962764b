import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vite';
import { serviceWorker } from './demo/offline/service-worker-plugin.js';
import { sourceAliases } from './scripts/entries.js';

const here = (path: string) => fileURLToPath(new URL(path, import.meta.url));

/** Serves and builds the demo. */
export default defineConfig({
  root: here('demo'),
  // Only because the demo lives in Holdfast's checkout. An app needs no setting for Holdfast.
  resolve: { alias: sourceAliases },
  plugins: [serviceWorker()],
  build: {
    rolldownOptions: {
      input: [here('demo/index.html'), here('demo/side-by-side.html')],
      checks: { bundlerTimings: false },
      output: { codeSplitting: { groups: [{ name: 'react', test: /node_modules[\\/]react/ }] } },
    },
  },
});

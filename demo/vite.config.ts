import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vite';
import { sourceAliases } from '../scripts/entries.js';
import { serviceWorker } from './offline/service-worker-plugin.js';

const here = (path: string) => fileURLToPath(new URL(path, import.meta.url));

export default defineConfig({
  root: here('.'),
  // Only because the demo lives in Holdfast's checkout. An app needs no setting for Holdfast.
  resolve: { alias: sourceAliases },
  plugins: [serviceWorker()],
  build: {
    rolldownOptions: {
      input: [here('index.html'), here('side-by-side.html')],
      checks: { bundlerTimings: false },
      output: { codeSplitting: { groups: [{ name: 'react', test: /node_modules[\\/]react/ }] } },
    },
  },
});

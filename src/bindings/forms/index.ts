export type { ParseOptions } from './model-input.js';
export { parseForm } from './parse-form.js';
export { parseJSON } from './parse-json.js';

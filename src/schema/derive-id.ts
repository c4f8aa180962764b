export { deriveId } from '../protocol/wire.js';

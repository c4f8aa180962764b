export type { Cipher } from '../schema/cast.js';
export { encryptionKey } from './encryption-key.js';

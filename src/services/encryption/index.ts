export type { Cipher } from '../../orm/schema/cast.js';
export { encryptionKey } from './encryption-key.js';

import { xchacha20poly1305 } from '@noble/ciphers/chacha.js';
import { bytesToHex, hexToBytes, managedNonce } from '@noble/ciphers/utils.js';
import { HoldfastError, SchemaError } from '../../data/errors.js';
import type { Cipher } from '../../orm/schema/cast.js';

/** Names the stored format: the hex of a random nonce, the XChaCha20-Poly1305 ciphertext and its tag. */
const PREFIX = 'v1:';

/**
 * The `encryption` option for a key of 32 random bytes. Earlier keys still read what they wrote.
 *
 * @example
 * const db = await openDatabase({ name: 'app', schema, encryption: encryptionKey(bytes) });
 */
export function encryptionKey(key: Uint8Array, ...earlierKeys: Uint8Array[]): Cipher {
  const keys = [key, ...earlierKeys].map((bytes) => {
    if (bytes instanceof Uint8Array && bytes.length === 32) return Uint8Array.from(bytes);
    throw new SchemaError(
      'invalid_option',
      'An encryption key is a Uint8Array of 32 random bytes.',
    );
  });
  const cipher = managedNonce(xchacha20poly1305);
  return {
    encrypt: (text) =>
      PREFIX + bytesToHex(cipher(keys[0] as Uint8Array).encrypt(new TextEncoder().encode(text))),
    decrypt(ciphertext) {
      for (const each of ciphertext.startsWith(PREFIX) ? keys : []) {
        try {
          return new TextDecoder().decode(
            cipher(each).decrypt(hexToBytes(ciphertext.slice(PREFIX.length))),
          );
        } catch {
          // The next key may fit.
        }
      }
      throw new HoldfastError(
        'decryption_failed',
        'An encrypted value was written with another key, or has been altered.',
      );
    },
  };
}

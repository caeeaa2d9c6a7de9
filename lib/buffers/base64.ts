const ALPHABET = new TextEncoder().encode("ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/");
const PADDING = 0x3d;
const SEXTETS = new Int8Array(128).fill(-1);
for (const [sextet, code] of ALPHABET.entries()) SEXTETS[code] = sextet;

const ascii = new TextDecoder();

export function toBase64(bytes: Uint8Array): string {
  const text = new Uint8Array(Math.ceil(bytes.length / 3) * 4);
  for (let from = 0, to = 0; from < bytes.length; from += 3) {
    const group = ((bytes[from] ?? 0) << 16) | ((bytes[from + 1] ?? 0) << 8) | (bytes[from + 2] ?? 0);
    for (let shift = 18; shift >= 0; shift -= 6) text[to++] = ALPHABET[(group >> shift) & 63] as number;
  }
  return ascii.decode(text.fill(PADDING, Math.ceil((bytes.length * 4) / 3)));
}

/**
 * Reads the padded form of RFC 4648, section 4, and gives undefined for any other text. The platforms'
 * decoders skip what they do not understand, and so would lose it.
 */
export function fromBase64(text: string): Uint8Array | undefined {
  if (text.length % 4 !== 0) return undefined;
  const end = text.length - (text.endsWith("==") ? 2 : Number(text.endsWith("=")));
  const bytes = new Uint8Array(Math.floor((end * 3) / 4));
  let pending = 0;
  let bits = 0;
  for (let from = 0, to = 0; from < end; from++) {
    const sextet = SEXTETS[text.charCodeAt(from)] ?? -1;
    if (sextet < 0) return undefined;
    pending = (pending << 6) | sextet;
    bits += 6;
    if (bits >= 8) {
      bits -= 8;
      bytes[to++] = pending >> bits;
      pending &= (1 << bits) - 1;
    }
  }
  return pending === 0 ? bytes : undefined;
}

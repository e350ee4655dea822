// Section IV.A.1, "Data Object Header Prefix", and IV.A.2.q, "The Object Header Continuation Message".
import { CHECKSUM_BYTES, Cursor, SIGNATURE_BYTES } from "./cursor";
import type { RawFile } from "./raw-file";

/** The types of the messages of section IV.A.2 that are used here. */
export const MESSAGE = {
  dataspace: 0x01,
  datatype: 0x03,
  layout: 0x08,
  filters: 0x0b,
  attribute: 0x0c,
  continuation: 0x10,
} as const;

/** Some bytes of a file. */
interface Span {
  address: number;
  size: number;
}

interface Message {
  type: number;
  /** Whether `body` only says where the real message is. */
  isShared: boolean;
  body: Cursor;
  /** Where `body` starts. */
  address: number;
  /** The part of the header that holds it, which ends in a checksum in version 2. */
  block: Span;
}

const LONGEST_PREFIX = 34;
const VERSION_1 = { sizeAt: 8, prefixBytes: 16, reservedAfterFlags: 3 };

/** The flags of a version 2 header, and the sizes of the fields that they add. */
const SIZE_WIDTH_MASK = 0x03;
const [TRACKS_CREATION_ORDER, CREATION_ORDER_BYTES] = [0x04, 2];
const [HAS_ATTRIBUTE_THRESHOLDS, THRESHOLD_BYTES] = [0x10, 4];
const [HAS_TIMESTAMPS, TIMESTAMP_BYTES] = [0x20, 16];

const MESSAGE_IS_SHARED = 0x02;
const MOST_BLOCKS = 65536;

interface Prefix {
  version: 1 | 2;
  prefixBytes: number;
  messageBytes: number;
  /** Between a message's flags and its body. */
  bytesAfterFlags: number;
}

function parsePrefix(prefix: Cursor): Prefix {
  if (prefix.bytes[0] === 1) {
    const { sizeAt, prefixBytes, reservedAfterFlags } = VERSION_1;
    const messageBytes = prefix.skip(sizeAt).integer(4);
    return { version: 1, prefixBytes, messageBytes, bytesAfterFlags: reservedAfterFlags };
  }
  const [, flags] = prefix.expect("OHDR").integers(2, 1);
  if (flags & HAS_TIMESTAMPS) prefix.skip(TIMESTAMP_BYTES);
  if (flags & HAS_ATTRIBUTE_THRESHOLDS) prefix.skip(THRESHOLD_BYTES);
  const messageBytes = prefix.integer(2 ** (flags & SIZE_WIDTH_MASK));
  const bytesAfterFlags = flags & TRACKS_CREATION_ORDER ? CREATION_ORDER_BYTES : 0;
  return { version: 2, prefixBytes: prefix.position, messageBytes, bytesAfterFlags };
}

/** The messages of the object whose header is at `address`. */
export function* readMessages(file: RawFile, address: number): Generator<Message> {
  const { version, prefixBytes, messageBytes, bytesAfterFlags } = parsePrefix(
    file.peek(address, LONGEST_PREFIX),
  );
  const [typeBytes, signatureBytes, checksumBytes] =
    version === 1 ? [2, 0, 0] : [1, SIGNATURE_BYTES, CHECKSUM_BYTES];
  const [sizeBytes, flagBytes] = [2, 1];
  const blocks = [{ address, size: prefixBytes + messageBytes + checksumBytes, messagesAt: prefixBytes }];
  for (const block of blocks) {
    if (blocks.length > MOST_BLOCKS) throw new Error("an object header loops, so it is corrupt");
    const cursor = new Cursor(
      file.read(block.address, Math.max(0, block.size - checksumBytes)),
      block.messagesAt,
    );
    while (cursor.remaining >= typeBytes + sizeBytes + flagBytes + bytesAfterFlags) {
      const [type, size, flags] = [
        cursor.integer(typeBytes),
        cursor.integer(sizeBytes),
        cursor.integer(flagBytes),
      ];
      const bodyAt = block.address + cursor.skip(bytesAfterFlags).position;
      const body = new Cursor(cursor.take(size));
      if (type === MESSAGE.continuation) {
        blocks.push({ address: body.address(), size: body.length(), messagesAt: signatureBytes });
      } else yield { type, isShared: (flags & MESSAGE_IS_SHARED) !== 0, body, address: bodyAt, block };
    }
  }
}

import { PNG } from "pngjs";

/** An opaque picture at six bits a channel, which looks the same and takes much less room in git. */
export function compactPng(bytes: Uint8Array): Buffer {
  const png = PNG.sync.read(Buffer.from(bytes));
  png.data.forEach((level, at) => {
    png.data[at] = level | 3;
  });
  return PNG.sync.write(png, { colorType: 2, deflateLevel: 9, deflateStrategy: 0, filterType: 2 });
}

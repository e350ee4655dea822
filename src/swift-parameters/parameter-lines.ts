// SWIFT's parameter files look like YAML but are read a line at a time, so people write things in them that a
// YAML parser refuses: tabs, uneven indents, "key:value". Only single values are handed to the YAML library.

/** One "key: value" line. A line of any other form has no key, and its text as the value. */
export interface ParameterEntry {
  /** Empty outside any section. */
  section: string;
  key?: string;
  value: string;
  /** "file:line", or the command-line argument that set it. */
  place: string;
}

/** Decodes UTF-8, or UTF-16 with or without a byte-order mark. */
function decodeText(path: string, bytes: Uint8Array): string {
  const [first, second] = bytes;
  let encoding = "utf-8";
  if ((first === 0xff && second === 0xfe) || (first > 0 && second === 0)) encoding = "utf-16le";
  if ((first === 0xfe && second === 0xff) || (first === 0 && second > 0)) encoding = "utf-16be";
  const text = new TextDecoder(encoding).decode(bytes);
  if (text.includes("\0")) throw new Error(`${path} is neither an HDF5 file nor text in UTF-8 or UTF-16.`);
  return text;
}

/** Drops a comment, but not a # inside a quoted value. */
function withoutComment(line: string): string {
  const quoted = /^[^#:]*:\s*("[^"]*"|'[^']*')/.exec(line)?.[0] ?? "";
  return quoted + line.slice(quoted.length).replace(/#.*/s, "");
}

/** Splits a parameter file into its entries, in order. */
export function readParameterLines(path: string, content: string | Uint8Array): ParameterEntry[] {
  const text = typeof content === "string" ? content : decodeText(path, content);
  const entries: ParameterEntry[] = [];
  let section = "";
  let margin: number | undefined;
  for (const [index, whole] of text.split(/\r*\n|\r/).entries()) {
    const line = withoutComment(whole.replaceAll("\uFEFF", ""));
    const body = line.trim();
    if (body === "" || body === "---" || body === "..." || body === "\x1a" || body.startsWith("%")) continue;
    const indent = line.length - line.trimStart().length;
    margin = Math.min(margin ?? indent, indent);
    const place = `${path}:${index + 1}`;
    const [, , key, value] = /^(["']?)([^:\s"']+)\1\s*:\s*(.*)$/s.exec(body) ?? [];
    const last = entries.at(-1);
    if (key === undefined) {
      if (last?.section === section && continueList(last, body)) continue;
      entries.push({ section, value: body, place });
    } else if (indent > margin) entries.push({ section, key, value, place });
    else if (value === "") section = key;
    else entries.push({ section: "", key, value, place });
  }
  return entries;
}

/** Joins a list that runs over several lines, in either of YAML's styles, as Python's yaml.dump writes it. */
function continueList(entry: ParameterEntry, line: string): boolean {
  const { key, value } = entry;
  const item = /^-\s+(.+)$/.exec(line)?.[1];
  if (key === undefined) return false;
  if (item !== undefined && value === "") entry.value = `[${item}]`;
  else if (item !== undefined && /^\[.*\]$/.test(value)) entry.value = `${value.slice(0, -1)}, ${item}]`;
  else if (value === "" ? line.startsWith("[") : /^\[[^\]]*$/.test(value))
    entry.value = `${value} ${line}`.trim();
  else return false;
  return true;
}

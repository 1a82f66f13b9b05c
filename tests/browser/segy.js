// SEG-Y as the standard lays it out, with IEEE samples: the tests' own writer and reader.

import { readFileSync, writeFileSync } from "node:fs";

const WORDS = { record: 8, cdp: 20, offset: 36, inline: 188, crossline: 192 };

export function read(path) {
  const file = readFileSync(path);
  if (file.readInt16BE(3224) !== 5) throw new Error(`${path} does not hold IEEE samples`);
  const [count, traces] = [file.readUInt16BE(3220), []];
  for (let start = 3600 + 3200 * file.readInt16BE(3504); start < file.length;) {
    const words = Object.entries(WORDS).map(([name, at]) => [name, file.readInt32BE(start + at)]);
    const samples = Array.from({ length: count }, (_, at) =>
      file.readFloatBE(start + 240 + 4 * at),
    );
    traces.push({ ...Object.fromEntries(words), samples });
    start += 240 + 4 * count;
  }
  return traces;
}

export function write(path, traces, { dt_s, text = "" }) {
  const [count, microseconds] = [traces[0].samples.length, Math.round(dt_s * 1e6)];
  const header = Buffer.alloc(3600);
  header.write(`C 1 ${text}`.padEnd(3200), "latin1");
  header.writeUInt16BE(microseconds, 3216);
  header.writeUInt16BE(count, 3220);
  header.writeInt16BE(5, 3224);
  header.writeUInt16BE(0x100, 3500);
  const encode = (trace) => {
    const bytes = Buffer.alloc(240 + 4 * count);
    for (const [name, at] of Object.entries(WORDS)) bytes.writeInt32BE(trace[name] ?? 0, at);
    bytes.writeInt16BE(1, 28);
    bytes.writeUInt16BE(count, 114);
    bytes.writeUInt16BE(microseconds, 116);
    trace.samples.forEach((value, at) => bytes.writeFloatBE(value, 240 + 4 * at));
    return bytes;
  };
  writeFileSync(path, Buffer.concat([header, ...traces.map(encode)]));
}

// The runs whose reports are tested, with the traces that they read and wrote.

import { execFileSync } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";

import * as segy from "./segy.js";

export const DT_S = 0.004;
/** With its slash it names a folder and a file, which the warnings about the file repeat. */
export const HOSTILE = `<!--<img src=x onerror="document.title='taken'">&amp;</script><b>$&`;

const LAYERS = `thickness_m,vp,vs,rho
400,1900,0,2000
180,3000,0,2400
420,2200,0,2100
260,3400,0,2500
inf,2500,0,2150
`;

export function makeRuns(folder) {
  const interbed = (words, ...more) =>
    execFileSync(process.env.INTERBED, [...words.split(" "), ...more], {
      cwd: folder,
      stdio: "pipe",
    });
  const read = (name) => segy.read(join(folder, name));
  const run = (out, words, name, traces, suffix = "") => {
    segy.write(join(folder, name), traces, { dt_s: DT_S, text: HOSTILE });
    interbed(words, name, "--out", out);
    const [model, result] = ["predicted", "demultipled"].map((kind) =>
      read(`${out}/${kind}${suffix}.sgy`),
    );
    return { report: join(folder, out, "report.html"), input: read(name), model, result };
  };

  writeFileSync(join(folder, "layers.csv"), LAYERS);
  const model = `model --layers layers.csv --ricker 20 --dt ${DT_S} --samples 500`;
  interbed(`${model} --slownesses 0:0:1 --out plane`);
  interbed(`${model} --offsets 0:1200:20 --out shot`);
  const [{ samples }] = read("plane/pp.sgy");
  // No two traces are alike, so a read-out from the wrong one shows.
  const scaled = (samples, rank) => samples.map((value) => value * (1000 + 25 * rank));
  const stacked = (count, words) =>
    Array.from({ length: count }, (_, at) => ({ ...words(at), samples: scaled(samples, at) }));
  const line = stacked(64, (at) => ({ cdp: 5001 + 2 * at }));
  const volume = stacked(120, (at) => ({
    inline: 10 + Math.floor(at / 40),
    crossline: 700 - (at % 40),
  }));
  const shots = [0, 1, 2].flatMap((shot) =>
    read("shot/vz.sgy").map((trace, at) => ({
      record: 101 + shot,
      cdp: 900 + 2 * shot + at,
      offset: trace.offset,
      samples: scaled(trace.samples, 10 * shot),
    })),
  );
  const predict = "predict --vp 1900 --terms b3 --report-shot 102 --vz";
  const runs = {
    line: run("line", "section", "line.sgy", line),
    volume: run("volume", "section", "volume.sgy", volume),
    shots: run("shots", predict, "shots.sgy", shots, "_vz"),
  };

  // A file that is cut short draws a warning, with its path.
  const name = `${HOSTILE}.sgy`;
  mkdirSync(dirname(join(folder, name)));
  segy.write(join(folder, name), shots.slice(0, 61), { dt_s: DT_S, text: HOSTILE });
  writeFileSync(join(folder, name), "cut short", { flag: "a" });
  interbed("predict --vp 1900 --terms b3 --keep-complete --out hostile --vz", name);
  return { ...runs, hostile: { report: join(folder, "hostile/report.html") } };
}

// What `data.rs` writes into the page, and the state that the script keeps.

type Role = "input" | "model" | "result" | "difference";
type Style = "colour" | "grey" | "wiggle";
/** A low and a high end. */
type Span = [number, number];
/** A position along the view and a time in s, or two pixel coordinates. */
type Point = [number, number];

interface Extent {
  x: Span;
  time_s: Span;
}

interface Layer {
  name: string;
  role: Role;
  /** Its place in a trace's `stored`. A result is the input less that. */
  stored: number;
}

interface Trace {
  x: number;
  trace: number;
  cdp?: number;
  /** Inline and crossline. */
  node?: [number, number];
  offset_m?: number;
  delay_s: number;
  dt_s: number;
  samples: number;
  /** Below 1 for a loud trace. */
  weight: number;
  stored: string[];
}

interface Mark {
  kind: "primary" | "multiple" | "generator";
  points: Point[];
  label: [string, Point] | null;
}

interface View {
  name: string;
  across: string;
  is_gather: boolean;
  layers: Layer[];
  gain: { power: number; level_until_s: number };
  clip: number;
  magnified: number;
  close_up: Extent | null;
  close_quantile: number;
  marks: { mark: Mark; roles: Role[] }[];
  marks_meaning: string;
  spacing: number;
  /** What was left out, in words. */
  thinned: string;
  traces: Trace[];
}

interface Opening {
  opening: number;
  is_side_by_side: boolean;
}

/** A power of time, or a gain that levels the input. */
type Gain = number | "agc";

/** What the user has chosen, for whichever view is shown. */
interface Settings {
  style: Style;
  /** `null` leaves it to the view. */
  gain: Gain | null;
  /** Relative to the view's own clip. */
  clipDb: number;
  /** The number of neighbouring traces that are averaged. */
  mix: number;
  isMagnified: boolean;
  isSideBySide: boolean;
  hasMarks: boolean;
}

interface Box {
  left: number;
  top: number;
  width: number;
  height: number;
}

/** A layer's place on the canvas, in CSS pixels. */
interface Panel extends Box {
  layer: Layer;
}

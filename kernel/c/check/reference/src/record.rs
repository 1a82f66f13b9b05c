//! A shot over beds that differ in density alone, so that every event is a hyperbola.

use std::f64::consts::PI;

pub const STATIONS: usize = 24;
pub const SAMPLES: usize = 500;
pub const WAVE_SAMPLES: usize = 200;
pub const DT_S: f32 = 0.004;
pub const VP: f32 = 2000.0;
const PEAK_HZ: f64 = 25.0;

/// Each bed's two-way time in samples, and its reflection coefficient.
const BEDS: [(usize, f64); 5] = [
    (75, 0.45),
    (118, -0.4),
    (171, 0.35),
    (240, -0.3),
    (335, 0.2),
];
const THIN_BEDS: [(usize, f64); 3] = [(20, 0.4), (45, -0.35), (79, 0.3)];

pub struct Record {
    pub offsets_m: Vec<f32>,
    pub vz: Vec<f32>,
    pub vx: Vec<f32>,
    /// Four panels. Those after `pp` are no earth's: they only differ from each other.
    pub wave: Vec<f32>,
}

/// What returns of a spike, with every multiple. Each step is half a sample.
fn response(beds: &[(usize, f64)], samples: usize) -> Vec<f64> {
    let (mut down, mut up) = (vec![0.0; samples], vec![0.0; samples]);
    let mut returned = Vec::new();
    down[0] = 1.0;
    for step in 0..2 * samples {
        if step % 2 == 0 {
            returned.push(up[0]);
        }
        for &(at, reflection) in beds {
            let scattered = reflection * (down[at] - up[at]);
            down[at] += scattered;
            up[at] += scattered;
        }
        down.rotate_right(1);
        up.rotate_left(1);
        (down[0], up[samples - 1]) = (0.0, 0.0);
    }
    returned
}

/// The vertical and the in-line trace at an offset.
fn station(response: &[f64], offset_m: f32) -> (Vec<f32>, Vec<f32>) {
    let (dt_s, across_s) = (f64::from(DT_S), f64::from(offset_m / VP));
    let (mut vz, mut vx) = (vec![0.0; SAMPLES], vec![0.0; SAMPLES]);
    for (at, height) in response.iter().enumerate().filter(|(_, it)| **it != 0.0) {
        let down_s = at as f64 * dt_s;
        let arrival_s = down_s.hypot(across_s);
        let centre = (arrival_s / dt_s) as usize;
        for sample in centre - 15..SAMPLES.min(centre + 16) {
            let phase = (PI * PEAK_HZ * (sample as f64 * dt_s - arrival_s)).powi(2);
            let motion = height * (1.0 - 2.0 * phase) * (-phase).exp() / arrival_s;
            vz[sample] += (motion * down_s / arrival_s) as f32;
            vx[sample] -= (motion * across_s / arrival_s) as f32;
        }
    }
    (vz, vx)
}

impl Record {
    pub fn new() -> Self {
        let offsets_m: Vec<f32> = (0..STATIONS).map(|at| 15.0 + 30.0 * at as f32).collect();
        let earth = response(&BEDS, SAMPLES);
        let stations = offsets_m.iter().map(|&offset_m| station(&earth, offset_m));
        let (vz, vx): (Vec<_>, Vec<_>) = stations.unzip();
        let panel = |(delay, gain): (usize, f64)| {
            let beds = THIN_BEDS.map(|(at, reflection)| (at + delay, gain * reflection));
            response(&beds, WAVE_SAMPLES)
        };
        let panels = [(0, 1.0), (9, 0.3), (11, -0.2), (19, 0.5)].map(panel);
        Self {
            offsets_m,
            vz: vz.concat(),
            vx: vx.concat(),
            wave: panels.iter().flatten().map(|&it| it as f32).collect(),
        }
    }

    pub fn print_as_c(&self) {
        println!("#include \"check.h\"");
        let arrays = [&self.offsets_m, &self.vz, &self.vx, &self.wave];
        for (name, values) in ["offsets_m", "vz", "vx", "wave"].into_iter().zip(arrays) {
            let literals: String = values.iter().map(|it| format!("{it:e}f,")).collect();
            let len = values.len();
            println!("const float record_{name}[{len}] = {{{literals}}};");
        }
    }
}

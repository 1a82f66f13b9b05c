//! Probes on one time axis, as the kernel takes them.

use interbed_kernel::calibrate::Calibrator;

use super::probe::{Probe, Row, TimeAxis};
use super::signature::Signature;
use crate::Result;
use crate::signal::{multiplied, quantile, trend};

/// A few gathers each give several plane waves, up to about this many in all.
const ROWS: usize = 26;
/// The fit gains nothing from more samples to a dominant period than this.
const FINEST_PERIOD: f64 = 16.0;
/// A residual is whitened down to this share of the peak power. Ten times more loses up to 2 dB.
const WHITENING_FLOOR: f64 = 0.005;

pub(crate) struct Sample {
    pub(crate) axis: TimeAxis,
    pub(crate) dominant_hz: f64,
    /// Run after run; and the first plane waves of all gathers before their second ones.
    pub(crate) rows: Vec<Row>,
    pub(crate) live: Vec<Vec<f32>>,
    pub(crate) runs: Vec<usize>,
    others: Vec<Vec<f32>>,
}

impl Sample {
    /// The axis that serves these probes, of which there must be some, and their dominant frequency.
    pub(crate) fn axis_of<'a>(probes: impl Iterator<Item = &'a Probe> + Clone) -> (TimeAxis, f64) {
        let median = |of: fn(&Probe) -> f64| quantile(probes.clone().map(of), 0.5);
        let (dominant_hz, own_s) = (
            median(|probe| probe.dominant_hz),
            median(|probe| probe.axis.dt_s),
        );
        let dt_s = own_s * (1.0 / (FINEST_PERIOD * dominant_hz * own_s)).ceil();
        let axis = TimeAxis {
            dt_s,
            delay_s: median(|probe| probe.axis.delay_s),
            samples: ((median(Probe::live_s) / dt_s).round() as usize).max(1),
        };
        (axis, dominant_hz.min(0.49 / dt_s))
    }

    /// Each of `runs` holds probes that are evenly spaced along a line.
    pub(crate) fn new(runs: &[Vec<&Probe>], (axis, dominant_hz): (TimeAxis, f64)) -> Self {
        let probes = runs.iter().flatten();
        let most = probes
            .clone()
            .map(|probe| probe.rows.len())
            .min()
            .unwrap_or(0);
        let each = (ROWS / probes.clone().count().max(1)).max(1).min(most);
        let mut sample = Self {
            axis,
            dominant_hz,
            rows: Vec::new(),
            live: Vec::new(),
            runs: Vec::new(),
            others: Vec::new(),
        };
        for rank in 0..each {
            sample.runs.extend(runs.iter().map(Vec::len));
            for probe in probes.clone() {
                let Row { trace, short } = &probe.rows[rank];
                let [trace, short] = [trace, short].map(|of| axis.resampled(of, &probe.axis));
                sample.rows.push(Row { trace, short });
                sample.live.push(axis.nearest(&probe.live, &probe.axis));
            }
        }
        for probe in probes {
            (sample.others).extend(
                probe
                    .others
                    .iter()
                    .map(|of| axis.resampled(of, &probe.axis)),
            );
        }
        sample
    }

    /// Puts `probes` before the others, with no neighbours, and returns the place among them that each row comes from.
    pub(super) fn lead_with(&mut self, probes: &[&Probe]) -> Vec<usize> {
        let alone = Vec::from_iter(probes.iter().map(|&probe| vec![probe]));
        let first = Self::new(&alone, (self.axis, self.dominant_hz));
        let places = (0..probes.len()).cycle().take(first.rows.len()).collect();
        self.rows.splice(..0, first.rows);
        self.live.splice(..0, first.live);
        self.runs.splice(..0, first.runs);
        places
    }

    /// In samples.
    pub(crate) fn period(&self) -> f64 {
        1.0 / (self.dominant_hz * self.axis.dt_s)
    }

    pub(crate) fn plan(&self) -> Result<Calibrator> {
        let TimeAxis { samples, dt_s, .. } = self.axis;
        Ok(Calibrator::new(
            samples,
            dt_s as f32,
            self.dominant_hz as f32,
        )?)
    }

    /// The zero-phase wavelet of the traces. The series uses each wavelet once forwards and once
    /// backwards, so it needs no phase.
    pub(super) fn signature(&self) -> Result<Signature> {
        match &self.others[..] {
            // A stack's gain is arbitrary, and would decide which of its times count.
            [] => self.balanced_signature(),
            others => Signature::estimate(others, self.period()),
        }
    }

    /// `shorts`, one after another, as a residual is measured: whitened along a line. One gather has no
    /// others to average out the transform's errors at the band's edges, so it is left as it is.
    pub(crate) fn whitened<'a>(
        &self,
        shorts: impl Iterator<Item = &'a Vec<f32>>,
    ) -> Result<Vec<f32>> {
        if self.runs.iter().all(|&run| run == 1) {
            return Ok(shorts.flatten().copied().collect());
        }
        let whitener = self.balanced_signature()?.with_floor(WHITENING_FLOOR);
        Ok(shorts.flat_map(|trace| whitener.remove(trace)).collect())
    }

    /// Of the short traces, with all their times counted alike.
    fn balanced_signature(&self) -> Result<Signature> {
        let shorts = self.rows.iter().map(|row| &row.short[..]);
        let balance = Vec::from_iter(
            trend(shorts.clone(), self.period())
                .into_iter()
                .map(f32::recip),
        );
        Signature::estimate(
            &Vec::from_iter(shorts.map(|trace| multiplied(trace, &balance))),
            self.period(),
        )
    }
}

//! How frequency and vertical wavenumber go together in the medium at the receivers.

use interbed_kernel::{Medium, Mode, Panel};

/// The slownesses (1/velocity, s/m) of the two legs of one panel.
#[derive(Clone, Copy, Debug)]
pub(super) struct Legs([f64; 2]);

impl Legs {
    /// In an acoustic medium every leg is a P wave.
    pub(super) fn new(medium: Medium, panel: Panel) -> Self {
        let velocity = |mode| match mode {
            Mode::P => medium.vp(),
            Mode::S => medium.vs().unwrap_or(medium.vp()),
        };
        Self([panel.receiver(), panel.source()].map(|mode| 1.0 / f64::from(velocity(mode))))
    }

    /// q_i + q_j = kz/ω at the horizontal slowness `p`, s/m.
    pub(super) fn two_way_slowness(self, p: f64) -> f64 {
        self.0.iter().map(|s| (s * s - p * p).sqrt()).sum()
    }

    /// dkz/dω at a fixed horizontal wavenumber, s/m.
    pub(super) fn group_slowness(self, p: f64) -> f64 {
        self.0.iter().map(|s| s * s / (s * s - p * p).sqrt()).sum()
    }

    /// The ω (rad/s) at which both legs travel and their vertical wavenumbers sum to `kz`.
    ///
    /// Squaring kz = ν_i + ν_j twice gives a quadratic in ω². At small kz its root belongs to
    /// ν_i − ν_j: the outliers in figure 3 of Sun and Innanen's second part, left out here.
    pub(super) fn omega(self, k: f64, kz: f64) -> Option<f64> {
        let [a, b] = self.0.map(|s| s * s);
        let total = kz * kz + 4.0 * k * k;
        let root = (kz * kz * (a + b).powi(2) - (a - b).powi(2) * total).sqrt();
        let omega_squared = kz * total / (kz * (a + b) + root);
        (kz * kz > (a - b).abs() * omega_squared).then(|| omega_squared.sqrt())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn omega_inverts_the_sum_of_the_vertical_wavenumbers() {
        let medium = Medium::elastic(2000.0, 1200.0).unwrap();
        for legs in Panel::ALL.map(|panel| Legs::new(medium, panel)) {
            for p in [0.0, 1e-4, -3e-4, 4.9e-4] {
                let (k, kz) = (150.0 * p, 150.0 * legs.two_way_slowness(p));
                assert!((legs.omega(k, kz).unwrap() - 150.0).abs() < 1e-9);
                let slope = 1e-7 / (legs.omega(k, kz + 1e-7).unwrap() - 150.0);
                assert!((slope / legs.group_slowness(p) - 1.0).abs() < 1e-4);
            }
        }
    }

    #[test]
    fn converted_waves_have_no_frequency_below_grazing_p() {
        let legs = Legs::new(Medium::elastic(2000.0, 1200.0).unwrap(), Panel::Sp);
        let grazing = 0.1 * (2000.0_f64.powi(2) / 1200.0_f64.powi(2) - 1.0).sqrt();
        assert!(legs.omega(0.1, 1.001 * grazing).is_some());
        for share in [0.0, 0.3, 0.9, 0.999] {
            assert_eq!(legs.omega(0.1, share * grazing), None);
        }
    }
}

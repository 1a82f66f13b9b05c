use super::channels::State;
use super::planes;
use super::prepared::Prepared;

/// What the user is told of a shot's processing.
#[derive(Debug, Default)]
pub(super) struct Account {
    pub(super) parameters: Vec<(&'static str, String)>,
    pub(super) warnings: Vec<String>,
}

impl Account {
    /// Starts with how the shot was taken apart.
    pub(super) fn opening(prepared: &Prepared) -> Self {
        let (settings, conditioning) = (prepared.settings, &prepared.decomposition.conditioning);
        let (pp, mut account) = (planes::pp(&prepared.panels), Self::default());
        account.parameter("vp", format!("{} m/s", settings.medium.vp()));
        if let Some(vs) = settings.medium.vs() {
            account.parameter("vs", format!("{vs} m/s"));
        }
        account.parameter("source", format!("{:?}", settings.source).to_lowercase());
        account.parameter(
            "free surface",
            settings
                .surface()
                .map_or("none".into(), |surface| surface.to_string()),
        );
        account.parameter(
            "dominant frequency",
            format!("{:.1} Hz", prepared.band().dominant_hz),
        );
        account.parameter(
            "max frequency",
            format!("{:.1} Hz", conditioning.band.max_hz),
        );
        account.parameter(
            "slownesses",
            format!(
                "{} from 0 to {:.3e} s/m",
                pp.slownesses().len(),
                conditioning.max_slowness
            ),
        );
        account.parameter(
            "mute",
            conditioning.mute_s.map_or("none needed".into(), |mute_s| {
                format!("{mute_s:.4} s after the direct wave")
            }),
        );
        account.parameter(
            "mute in τ",
            format!("{:.3} s", prepared.decomposition.top_mute_s),
        );
        if conditioning.drifts {
            account.parameter(
                "low cut",
                format!("{:.1} Hz", 0.35 * conditioning.band.dominant_hz),
            );
        }
        if let Some(ground_roll) = conditioning.ground_roll {
            account.parameter(
                "ground roll",
                format!("suppressed at {:.0} m/s", ground_roll.slowness.recip()),
            );
        }
        let noisy = prepared
            .channels
            .iter()
            .flat_map(|channels| channels.in_state(State::Noisy));
        let noisy: Vec<String> = noisy
            .map(|channel| format!("{} {}", channel.component, channel.trace))
            .collect();
        if !noisy.is_empty() {
            account.warn(format!(
                "noisy traces were left out of the prediction: {}",
                noisy.join(", ")
            ));
        }
        account
    }

    pub(super) fn parameter(&mut self, name: &'static str, value: impl ToString) {
        self.parameters.push((name, value.to_string()));
    }

    pub(super) fn warn(&mut self, warning: impl Into<String>) {
        self.warnings.push(warning.into());
    }
}

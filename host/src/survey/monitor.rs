//! Where a run sends its warnings and its progress.

pub(crate) trait Monitor {
    fn warn(&self, text: &str);
    /// This fraction of the work is finished, if the input's length is known.
    fn advance(&self, fraction: Option<f64>);
}

//! Where a run tells of itself.

/// Where a run tells of itself.
pub(crate) trait Monitor {
    fn warn(&self, text: &str);
    /// This fraction of the work is finished, if the input's length is known.
    fn advance(&self, fraction: Option<f64>);
    /// What the work is made of, in the plural.
    fn unit(&self) -> &'static str;
}

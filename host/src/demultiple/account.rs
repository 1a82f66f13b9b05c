/// What the user is told of a shot's processing.
#[derive(Debug, Default)]
pub(super) struct Account {
    pub(super) parameters: Vec<(&'static str, String)>,
    pub(super) warnings: Vec<String>,
}

impl Account {
    pub(super) fn parameter(&mut self, name: &'static str, value: impl ToString) {
        self.parameters.push((name, value.to_string()));
    }

    pub(super) fn warn(&mut self, warning: impl Into<String>) {
        self.warnings.push(warning.into());
    }
}

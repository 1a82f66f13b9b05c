//! Compares JSON in ways that let keys be added.

use std::collections::BTreeSet;

use serde_json::Value;

/// Keys whose values scripts branch on, and which no computation changes.
const LABELS: [&str; 9] = [
    "byte_order",
    "component",
    "format",
    "length_unit",
    "mode",
    "protocol",
    "restart",
    "sample_format",
    "version",
];

/// Today's value is the released one, but for keys that were added.
pub fn assert_extends(today: &Value, released: &Value, place: &str) {
    match (today, released) {
        (Value::Object(today), Value::Object(released)) => {
            for (key, released) in released {
                let place = format!("{place}.{key}");
                let today = today.get(key).unwrap_or_else(|| panic!("{place} is gone"));
                assert_extends(today, released, &place);
            }
        }
        (Value::Array(today), Value::Array(released)) if today.len() == released.len() => {
            for (index, (today, released)) in today.iter().zip(released).enumerate() {
                assert_extends(today, released, &format!("{place}[{index}]"));
            }
        }
        _ => assert_eq!(today, released, "{place} differs from the release's"),
    }
}

/// The keys of JSON documents, as lines of `place: type`. A null shows only that its key is there.
#[derive(Debug, Default, PartialEq)]
pub struct Shape(BTreeSet<String>);

impl Shape {
    pub fn of(document: &str, value: &Value) -> Self {
        let mut shape = Self::default();
        shape.add(document, value);
        shape
    }

    pub fn add(&mut self, place: &str, value: &Value) {
        let is_label = LABELS.iter().any(|key| place.ends_with(&format!(".{key}")));
        let kind = match value {
            Value::Null => "any",
            Value::Object(fields) => {
                for (key, value) in fields {
                    self.add(&format!("{place}.{key}"), value);
                }
                "object"
            }
            Value::Array(items) => {
                for item in items {
                    self.add(&format!("{place}[]"), item);
                }
                "array"
            }
            label if is_label => &label.to_string(),
            Value::Bool(_) => "boolean",
            Value::Number(number) if number.is_f64() => "number",
            Value::Number(_) => "integer",
            Value::String(_) => "string",
        };
        self.0.insert(format!("{place}: {kind}"));
    }

    fn kinds_at(&self, place: &str) -> Vec<&str> {
        let start = format!("{place}: ");
        (self.0.iter())
            .filter_map(|line| line.strip_prefix(&start))
            .collect()
    }

    /// One line for each type, with `any` only where nothing but null was seen.
    pub fn listing(&self) -> String {
        let says_nothing = |line: &str| {
            (line.strip_suffix(": any")).is_some_and(|place| self.kinds_at(place).len() > 1)
        };
        let lines = self.0.iter().filter(|line| !says_nothing(line));
        lines.flat_map(|line| [line, "\n"]).collect()
    }

    /// Every key of the `released` listing is still there, and has the same types.
    pub fn assert_keeps(&self, released: &str) {
        let released = Self(released.lines().map(str::to_owned).collect());
        assert!(!released.0.is_empty(), "the release lists no key");
        let mut broken = BTreeSet::new();
        for (place, _) in released.0.iter().filter_map(|line| line.rsplit_once(": ")) {
            let (then, now) = (released.kinds_at(place), self.kinds_at(place));
            let is_kept = match then[..] {
                ["any"] => !now.is_empty(),
                _ => now.iter().filter(|&&kind| kind != "any").eq(&then),
            };
            if !is_kept {
                broken.insert(format!("{place} was {then:?}, and is {now:?}"));
            }
        }
        assert!(broken.is_empty(), "{broken:#?}");
    }
}

//! One process's share of a survey.

use serde::{Deserialize, Serialize};

/// Far above any job array, and few enough that a merge can list them.
const MAX_SHARDS: u64 = 100_000;

/// Every `count`th shot from the `number`th on, both counted from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub(crate) struct Shard {
    number: u64,
    count: u64,
}

impl Shard {
    pub(super) const FOLDER_PREFIX: &str = "shard-";

    /// Whether the shot at `index` in the file, from 0, is this shard's.
    pub(super) fn owns(self, index: u64) -> bool {
        index % self.count + 1 == self.number
    }

    pub(super) fn count(self) -> u64 {
        self.count
    }

    /// All the shards of the same division, in order.
    pub(super) fn siblings(self) -> impl Iterator<Item = Self> {
        (1..=self.count).map(move |number| Self { number, ..self })
    }

    /// The name of the folder that holds the finished shard.
    pub(crate) fn folder_name(self) -> String {
        format!("{}{}-of-{}", Self::FOLDER_PREFIX, self.number, self.count)
    }
}

impl std::str::FromStr for Shard {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text
            .split_once('/')
            .map(|(number, count)| (number.parse(), count.parse()))
        {
            Some((Ok(number), Ok(count @ ..=MAX_SHARDS))) if (1..=count).contains(&number) => {
                Ok(Self { number, count })
            }
            _ => Err(format!(
                "expected I/N with I from 1 to N, and N at most {MAX_SHARDS}"
            )),
        }
    }
}

impl std::fmt::Display for Shard {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}/{}", self.number, self.count)
    }
}

impl TryFrom<String> for Shard {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        text.parse()
    }
}

impl From<Shard> for String {
    fn from(shard: Shard) -> Self {
        shard.to_string()
    }
}

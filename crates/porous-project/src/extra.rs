//! What `--check` takes: the name of a rule, or of a group of them.

use std::sync::LazyLock;

use clap::ValueEnum;
use clap::builder::PossibleValue;
use porous::Rule;
use serde::de::Error;
use serde::{Deserialize, Deserializer};

/// A released group never grows, since a gate that passes would then fail.
const GROUPS: [Extra; 1] =
    [Extra { name: "all", rules: &[Rule::SignedOverflow, Rule::Contract, Rule::Termination, Rule::Bounds] }];

static EXTRAS: LazyLock<Vec<Extra>> = LazyLock::new(|| {
    let single = |rule: &'static Rule| Extra { name: rule.name(), rules: std::slice::from_ref(rule) };
    Rule::ALL.iter().filter(|rule| rule.is_optional()).map(single).chain(GROUPS).collect()
});
static NAMES: LazyLock<Vec<&str>> = LazyLock::new(|| EXTRAS.iter().map(|extra| extra.name).collect());

#[derive(Clone, Copy, Debug)]
pub(crate) struct Extra {
    name: &'static str,
    rules: &'static [Rule],
}

impl Extra {
    pub(crate) fn rules(&self) -> &'static [Rule] {
        self.rules
    }
}

impl ValueEnum for Extra {
    fn value_variants<'a>() -> &'a [Extra] {
        &EXTRAS
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        Some(PossibleValue::new(self.name))
    }
}

impl<'de> Deserialize<'de> for Extra {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Extra, D::Error> {
        let name = String::deserialize(deserializer)?;
        EXTRAS.iter().find(|extra| extra.name == name).copied().ok_or_else(|| Error::unknown_variant(&name, &NAMES))
    }
}

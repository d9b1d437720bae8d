//! A setting that is on or off.

use std::str::FromStr;

use serde_derive::Deserialize;
use serde_json::Value;

/// `on` or `off`. A manifest may say `true` or `false` too.
#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(try_from = "Value")]
pub(super) struct Toggle(pub(super) bool);

#[derive(Debug, thiserror::Error)]
#[error("expected `on` or `off`")]
pub(super) struct ToggleError;

impl FromStr for Toggle {
    type Err = ToggleError;

    fn from_str(text: &str) -> Result<Self, ToggleError> {
        match text {
            "on" => Ok(Self(true)),
            "off" => Ok(Self(false)),
            _ => Err(ToggleError),
        }
    }
}

impl TryFrom<Value> for Toggle {
    type Error = ToggleError;

    fn try_from(value: Value) -> Result<Self, ToggleError> {
        match value {
            Value::Bool(is_on) => Ok(Self(is_on)),
            _ => value.as_str().ok_or(ToggleError)?.parse(),
        }
    }
}

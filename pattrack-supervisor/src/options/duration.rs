//! Lengths of time, such as `10ms`.

use std::str::FromStr;
use std::time::Duration;

use serde_derive::Deserialize;

const UNITS: [(&str, u64); 6] = [
    ("ns", 1),
    ("us", 1_000),
    ("ms", 1_000_000),
    ("s", 1_000_000_000),
    ("m", 60_000_000_000),
    ("h", 3_600_000_000_000),
];

/// A duration that is written as a number and a unit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(try_from = "String")]
pub(super) struct Length(pub(super) Duration);

/// A length in which something must get done.
#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(try_from = "String")]
pub(super) struct TimeLimit(pub(super) Duration);

#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub(super) enum LengthError {
    #[error("expected a number and one of ns, us, ms, s, m and h, as in 10ms")]
    Malformed,
    #[error("the limit is 1000000h")]
    TooLong,
    #[error("no run can be made in less than 1ms")]
    TooShort,
}

impl FromStr for Length {
    type Err = LengthError;

    fn from_str(text: &str) -> Result<Self, LengthError> {
        let digits = text.find(|c: char| !c.is_ascii_digit() && c != '.');
        let (number, unit) = text.split_at(digits.unwrap_or(text.len()));
        let number: f64 = number.parse().map_err(|_| LengthError::Malformed)?;
        let nanoseconds = match UNITS.iter().find(|(name, _)| *name == unit) {
            Some(&(_, size)) => (number * size as f64).round(),
            None if unit.is_empty() && number == 0.0 => 0.0,
            None => return Err(LengthError::Malformed),
        };
        if nanoseconds > 3.6e18 {
            return Err(LengthError::TooLong);
        }
        Ok(Self(Duration::from_nanos(nanoseconds as u64)))
    }
}

impl TryFrom<String> for Length {
    type Error = LengthError;

    fn try_from(text: String) -> Result<Self, LengthError> {
        text.parse()
    }
}

impl FromStr for TimeLimit {
    type Err = LengthError;

    fn from_str(text: &str) -> Result<Self, LengthError> {
        let Length(length) = text.parse()?;
        (length.as_millis() > 0)
            .then_some(Self(length))
            .ok_or(LengthError::TooShort)
    }
}

impl TryFrom<String> for TimeLimit {
    type Error = LengthError;

    fn try_from(text: String) -> Result<Self, LengthError> {
        text.parse()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_length_needs_a_unit_unless_it_is_zero() {
        let micros = |text: &str| text.parse().map(|Length(length)| length.as_micros());
        assert_eq!(micros("10ms"), Ok(10_000));
        assert_eq!(micros("1.5s"), Ok(1_500_000));
        assert_eq!(micros("2m"), Ok(120_000_000));
        assert_eq!(micros("0"), Ok(0));
        for bad in ["10", "", "ms", "-1s", "1e3s", "1..2s", "10 ms"] {
            assert_eq!(micros(bad), Err(LengthError::Malformed), "{bad}");
        }
        assert_eq!(micros("99999999999h"), Err(LengthError::TooLong));
    }
}

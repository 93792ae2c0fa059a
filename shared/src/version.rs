//! A client and a server of different versions. They work together as far as the older one goes.

use serde::{Deserialize, Deserializer, de::DeserializeOwned};

use crate::ErrorCode;

pub const CURRENT: &str = env!("CARGO_PKG_VERSION");
/// On the server's refusals.
pub const HEADER: &str = "campuscore-version";
/// The codes with which a server refuses a route or a field that it does not know.
pub const MAY_EXPLAIN: [&str; 4] = [
    ErrorCode::NoSuchRoute.as_str(),
    ErrorCode::MethodNotAllowed.as_str(),
    ErrorCode::InvalidBody.as_str(),
    ErrorCode::InvalidQuery.as_str(),
];

/// Says which to update, if the two differ by more than fixes.
pub fn advice(server: &str, program: &str) -> Option<String> {
    let release = |version: &str| {
        let mut numbers = version.split('.').map(str::parse::<u32>);
        Some((numbers.next()?.ok()?, numbers.next()?.ok()?))
    };
    let (theirs, ours) = (release(server)?, release(CURRENT)?);
    let step =
        if theirs < ours { "Ask its operator to update the server".to_owned() } else { format!("Update {program}") };
    (theirs != ours).then(|| {
        format!("The server is version {}.{}, and {program} {}.{}. {step}.", theirs.0, theirs.1, ours.0, ours.1)
    })
}

/// Reads a list of words, less those that only a newer version knows.
pub(crate) fn known_words<'de, D: Deserializer<'de>, T: DeserializeOwned>(list: D) -> Result<Vec<T>, D::Error> {
    Ok(Vec::<String>::deserialize(list)?.iter().filter_map(|word| crate::from_word(word)).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_older_side_is_the_one_to_update() {
        assert!(advice("0.0.9", "the console").unwrap().ends_with("update the server."));
        assert!(advice("10.0.0", "the console").unwrap().ends_with("Update the console."));
        let with_more_fixes = format!("{}.99", CURRENT.rsplit_once('.').unwrap().0);
        assert_eq!([advice(&with_more_fixes, "it"), advice("<b>", "it")], [None, None]);
    }
}

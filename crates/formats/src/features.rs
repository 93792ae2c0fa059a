//! The feature registry's TOML file.

use std::collections::HashSet;

use campuscore_policy::{Result, features::Definition, text};
use campuscore_shared::{ErrorCode, Problem, thousands};
use serde::Deserialize;

use crate::toml_file;

const FORMAT_VERSION: u32 = 1;
/// Each is copied into every tenant.
const MAX_FEATURES: usize = 5000;
const MAX_DESCRIPTION_CHARS: usize = 1000;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    version: u32,
    #[serde(default)]
    feature: Vec<Entry>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Entry {
    slug: String,
    name: String,
    #[serde(default)]
    description: String,
    #[serde(default)]
    default_enabled: bool,
    #[serde(default)]
    deprecated: bool,
}

fn invalid(detail: String) -> Problem {
    Problem::of(ErrorCode::InvalidRegistry, detail)
}

/// The features that a registry file defines, in its order.
pub fn parse_registry(bytes: &[u8]) -> Result<Vec<Definition>> {
    let (file, _): (File, _) = toml_file::read(bytes, ErrorCode::InvalidRegistry)?;
    if file.version != FORMAT_VERSION {
        return Err(invalid(format!(
            "The registry has version {}; this server reads {FORMAT_VERSION}. Change that line, or update the server.",
            file.version
        )));
    }
    if file.feature.len() > MAX_FEATURES {
        let most = thousands(MAX_FEATURES as u64);
        return Err(invalid(format!("A registry lists at most {most} features. Leave out those no longer in use.")));
    }
    let (mut definitions, mut slugs) = (Vec::new(), HashSet::new());
    for (entry, number) in file.feature.into_iter().zip(1..) {
        let definition = define(entry).map_err(|problem| invalid(format!("Feature {number}: {problem}")))?;
        if !slugs.insert(definition.slug.clone()) {
            return Err(invalid(format!("The registry lists “{}” twice. Keep one entry.", definition.slug)));
        }
        definitions.push(definition);
    }
    Ok(definitions)
}

fn define(entry: Entry) -> Result<Definition> {
    Ok(Definition {
        slug: text::slug(&entry.slug)?,
        name: text::name(&entry.name)?,
        description: text::line("description", &entry.description, MAX_DESCRIPTION_CHARS)?,
        default_enabled: entry.default_enabled,
        is_deprecated: entry.deprecated,
    })
}

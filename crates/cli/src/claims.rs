//! Reading the groups out of claims, offline.

use std::path::PathBuf;

use campuscore_client::read_upload;
use campuscore_policy::claims;
use campuscore_shared::{ErrorCode, Problem, from_word, word_of};
use clap::Args;

use crate::{
    Outcome,
    options::Options,
    output::{self, Lines},
};

#[derive(Args)]
pub struct Claims {
    /// Claims as JSON, a JWT, or a SAML assertion as XML or base64
    file: PathBuf,
    /// The claim that holds the groups
    #[arg(long, value_name = "NAME", default_value = "groups")]
    claim: String,
    /// What parts groups that come as one string
    #[arg(long, default_value = "comma", value_parser = ["comma", "semicolon", "space"])]
    separator: String,
}

impl Claims {
    pub fn run(self, options: &Options) -> Outcome {
        let text = campuscore_tabular::decode(&read_upload(&self.file)?)
            .map_err(|error| Problem::of(ErrorCode::MalformedClaims, error.message))?;
        let separator = from_word(&self.separator).unwrap_or_default();
        let groups = claims::groups(&campuscore_formats::claims::parse(&text)?.claims, &self.claim, separator)?;
        output::print(options, &groups, |found| {
            found.groups.iter().fold(Lines::of(format!("Status: {}", word_of(&found.status))), Lines::and)
        })
    }
}

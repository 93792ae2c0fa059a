//! The grammar of a permission: `app.model[.id].action`. Only the id may hold a dot, so it may be any text.

use std::{fmt, str::FromStr};

use serde::{Deserialize, Serialize};

use crate::text::excerpt;

const MAX_PART_CHARS: usize = 100;

/// An action on a type of resource, or on one resource: `forums.post.edit` or `forums.post.7.edit`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
pub struct Permission {
    /// `app.model`.
    pub resource_type: String,
    /// The host's own id of one resource, or `None` for any. In a rule it may stand for a [`PrivateName`](super::PrivateName).
    pub id: Option<String>,
    /// Such as `edit`.
    pub action: String,
}

/// Checks an app, a model, an action or a state.
pub(crate) fn word(part: &str, text: &str) -> Result<(), String> {
    let is_plain = |c: char| c.is_ascii_lowercase() || c.is_ascii_digit() || matches!(c, '_' | '-');
    if text.is_empty() {
        Err(format!("The {part} is empty."))
    } else if text.len() > MAX_PART_CHARS || !text.chars().all(is_plain) {
        let rule = "lower-case letters, digits, - and _";
        Err(format!("The {part} “{}” must be at most {MAX_PART_CHARS} {rule}.", excerpt(text)))
    } else {
        Ok(())
    }
}

pub(super) fn resource_type(text: &str) -> Result<(), String> {
    let (app, model) = text.split_once('.').ok_or_else(|| {
        format!("“{}” has no dot. Write the application and the kind of thing, like forums.post.", excerpt(text))
    })?;
    word("app", app).and_then(|()| word("model", model))
}

impl Permission {
    /// The `app` of `app.model`.
    pub fn app(&self) -> &str {
        self.resource_type.split('.').next().unwrap_or_default()
    }
}

impl FromStr for Permission {
    type Err = String;
    fn from_str(text: &str) -> Result<Self, String> {
        let (app, model, (id, action)) = match text.splitn(3, '.').collect::<Vec<_>>()[..] {
            [app, model, rest] => (app, model, rest.rsplit_once('.').map_or((None, rest), |(id, it)| (Some(id), it))),
            ref parts => {
                let fault = if parts.len() == 2 { "has no action" } else { "has no model and no action" };
                return Err(format!("“{}” {fault}: write app.model.action or app.model.id.action.", excerpt(text)));
            }
        };
        word("app", app)?;
        word("model", model)?;
        if id == Some("") {
            return Err("The id is empty.".to_owned());
        }
        word("action", action)?;
        Ok(Self { resource_type: format!("{app}.{model}"), id: id.map(str::to_owned), action: action.to_owned() })
    }
}

impl fmt::Display for Permission {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.id {
            Some(id) => write!(out, "{}.{id}.{}", self.resource_type, self.action),
            None => write!(out, "{}.{}", self.resource_type, self.action),
        }
    }
}

crate::text::written_as_text!(Permission);

//! Findings, with the commands that mend those on identity and roles.

use campuscore_shared::{
    ListQuery, api,
    campuses::CampusChoice,
    endpoint::WithQuery,
    findings::{Finding, Fix},
    word_of,
};
use serde_json::Value;

use crate::{Outcome, options::ListArguments, server::Server};

pub async fn list(server: &Server<'_>, listing: ListArguments, campus: Option<String>) -> Outcome {
    let row = |it: &Finding| {
        let commands: Vec<String> = it.fix.iter().chain(&it.other_fixes).filter_map(command).collect();
        let fixes = if commands.is_empty() { String::new() } else { format!(" Fix: {}", commands.join(", or ")) };
        [word_of(&it.kind), format!("{}{fixes}", it.sentence)]
    };
    let findings =
        WithQuery(api::ListFindings { list: ListQuery::default(), query: Default::default() }, CampusChoice { campus });
    server.list(findings, listing, ["kind", "finding"], row).await
}

/// A subject or an address comes from a stranger's login, and an admin pastes this into a shell.
fn quoted(word: &str) -> String {
    let is_plain = |c: char| c.is_ascii_alphanumeric() || "@:._-".contains(c);
    if word.chars().all(is_plain) { word.to_owned() } else { format!("'{}'", word.replace('\'', r"'\''")) }
}

fn command(fix: &Fix) -> Option<String> {
    let body: Value = fix.body.as_deref().and_then(|body| serde_json::from_str(body).ok()).unwrap_or_default();
    let field = |name: &str| body[name].as_str().map(quoted);
    let param = |place: usize| fix.params.get(place).map(|it| quoted(it));
    let words = match fix.endpoint.as_str() {
        "ReleaseAddress" => format!("users release -- {}", field("email")?),
        "LinkPerson" => format!("users link -- {} {} {}", param(0)?, field("provider")?, field("subject")?),
        "MergePeople" => {
            let take_email = if body["take_email"] == true { " --take-email" } else { "" };
            format!("users merge {} --into {}{take_email}", param(0)?, field("into")?)
        }
        "DismissLoginIssue" => format!("providers dismiss {}", param(0)?),
        "RevokeUnmapped" => format!("mappings revoke-unmapped {}", quoted(body["users"][0].as_str()?)),
        "UpdateRole" => format!("roles set {} --campus-admins-may-give {}", param(0)?, body["campus_admins_may_give"]),
        _ => return None,
    };
    Some(format!("`campusctl {words}`"))
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_strangers_text_stays_one_word() {
        assert_eq!(super::quoted("a'; rm $(x)"), r"'a'\''; rm $(x)'");
    }
}

//! What a support engineer read, in words. The log has the endpoint's name, such as "list people".

/// "the list of people". A name that a later version adds is told as it stands.
pub fn read_in_words(attempt: &str) -> String {
    let words = match attempt {
        "get person" => "the person's details",
        "get standing" => "the names of the campuses",
        "get folder" => "the folder's settings",
        "list person access" => "what the person reaches",
        "list memberships" => "the person's groups",
        "list readers" => "who can read the folder",
        "get folder paths" => "how many read the folder, by each path",
        "get person paths" => "how much the person reaches, by each path",
        "get role paths" => "how the role's holders came by it",
        "get institution" => "the institution's details",
        "explain access" => "why someone can or cannot read the folder",
        "list providers" => "the list of identity providers",
        "get oidc client" => "the set-up of single sign-on",
        "try claims" => "what a login would give",
        "list campaigns" => "the list of reviews",
        "get group" => "a group",
        "get campaign" => "a review",
        "list review items" => "the items under review",
        "check" | "check many" | "trace permission" => "a decision",
        "export config" => "an export of the configuration",
        "list audit" => "the audit log",
        "get audit summary" => "the audit log's summary",
        "extract audit" | "export audit" => "an export of the audit log",
        "get checkpoint" => "the audit log's checkpoint",
        "get log key" => "the audit log's key",
        _ => {
            return match attempt.split_once(' ') {
                Some(("get", what)) => format!("the {what}"),
                Some(("list", what)) => format!("the list of {what}"),
                Some(("export", what)) => format!("an export of the {what}"),
                Some(("preview", what)) => format!("a preview of “{what}”"),
                Some(("answer", what)) => format!("the answer to “{what}”, which changed nothing"),
                _ => attempt.to_owned(),
            };
        }
    };
    words.to_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_endpoint_is_told_as_what_it_shows() {
        let told = ["list people", "list audit", "get overview", "preview delete folder", "read minds"];
        let words =
            ["the list of people", "the audit log", "the overview", "a preview of “delete folder”", "read minds"];
        assert_eq!(told.map(read_in_words), words);
    }
}

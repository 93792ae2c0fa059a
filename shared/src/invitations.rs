//! An invitation as one thing to paste: its code, `@`, and the address of its server.
//!
//! It is deliberately not a link. Mail filters and chat previews fetch links, and would learn the code.

use crate::{ErrorCode, Problem, Secret, support::tidy_token};

/// How every invitation code begins.
pub const PREFIX: &str = "cci_";

/// `cci_…@https://access.example.edu`
pub fn with_address(code: &Secret, url: &str) -> Secret {
    Secret::new(format!("{}@{}", code.expose(), url.trim_end_matches('/')))
}

/// What someone pasted as their invitation.
#[derive(Clone, Debug, PartialEq)]
pub struct PastedInvitation {
    pub code: Secret,
    /// `None` for a bare code. It holds nothing that could make it read as another server than the one it leads to.
    pub url: Option<String>,
}

impl PastedInvitation {
    /// Takes it with the quotes, spaces and full stop that mail and chat put around it.
    pub fn parse(pasted: &str) -> Result<Self, Problem> {
        let refuse = |detail: &str| Err(Problem::of(ErrorCode::InvitationInvalid, detail).in_field("invitation"));
        let (code, url) = pasted.split_once('@').map_or((pasted, None), |(code, url)| (code, Some(url)));
        let code = tidy_token(code);
        if !code.starts_with(PREFIX) {
            return refuse("This is not an invitation, which starts with cci_. Paste it whole, with no other text.");
        }
        let url = url.map(|url| url.trim().trim_end_matches(|c| "/.,;>)\"'`”’".contains(c)));
        if url.is_some_and(|url| !is_plain_address(url)) {
            return refuse(
                "What follows the @ in this invitation is not a server's address. Paste it whole, with no other text.",
            );
        }
        Ok(Self { code: Secret::new(code), url: url.map(str::to_owned) })
    }
}

/// Whether an invitation can carry this address. A user name, an escape or a letter from another alphabet could all
/// disguise its host.
pub fn is_plain_address(url: &str) -> bool {
    let Some(rest) = url.strip_prefix("https://").or_else(|| url.strip_prefix("http://")) else { return false };
    let (host, path) = rest.split_once('/').unwrap_or((rest, ""));
    !host.is_empty()
        && host.chars().all(|c| c.is_ascii_alphanumeric() || ".-_:[]".contains(c))
        && path.chars().all(|c| c.is_ascii_graphic() && !"@?#\\".contains(c))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_invitation_survives_what_mail_puts_around_it() {
        for url in ["https://access.example.edu", "https://example.edu:8470/access", "http://[::1]:8470"] {
            let whole = with_address(&Secret::new("cci_abc"), url);
            let pasted = PastedInvitation::parse(&format!(" “{}”.\n", whole.expose())).unwrap();
            assert_eq!((pasted.code.expose(), pasted.url.as_deref()), ("cci_abc", Some(url)));
        }
        let bare = PastedInvitation::parse(" cci_a\nbc ").unwrap();
        assert_eq!((bare.code.expose(), bare.url), ("cci_abc", None));
    }

    #[test]
    fn an_address_that_could_pass_for_another_is_refused() {
        for url in [
            "https://access.example.edu@other.example.edu",
            "https://\u{430}ccess.example.edu",
            "https://other.example.edu\\.access.example.edu",
            "https://access.example.edu and more",
            "access.example.edu",
            "",
        ] {
            assert!(PastedInvitation::parse(&format!("cci_abc@{url}")).is_err(), "{url}");
        }
    }
}

//! The steps that a token or a request can take. None sends `If-Match`: a token that was activated a moment ago is all
//! the more to be revoked.

use campuscore_shared::support::{SupportKind, SupportStatus, SupportToken};

use super::terms_in_words;
use crate::prelude::*;

pub fn revocation(token: &SupportToken) -> Write {
    let effect = format!("The token for “{}” stops working, and whoever activated it is out at once.", token.reason);
    Write::new(RevokeSupportToken { id: token.id.to_string() }, "Support access revoked.").destructive(effect)
}

pub(super) fn ending(token: &SupportToken) -> Write {
    let effect = format!("To get into {} after this, you have to ask again.", token.tenant.name);
    Write::new(EndSupport { id: token.id.to_string() }, "Ended.").in_tenant(&token.tenant.key).destructive(effect)
}

pub fn end_button(token: &SupportToken) -> AnyView {
    match token.status {
        SupportStatus::Active => ending(token).button("End early", "End your support access?".to_owned(), None),
        _ => ending(token).button("Withdraw", "Withdraw your request?".to_owned(), None),
    }
}

pub fn approve_button(token: &SupportToken) -> AnyView {
    let start = match token.kind {
        SupportKind::Emergency => "from now. Emergency access can also replace or reset an admin",
        _ => "from when they activate it",
    };
    Write::new(ApproveSupport { id: token.id.to_string() }, "Approved.")
        .in_tenant(&token.tenant.key)
        .destructive(format!(
            "{} gets {} to {}, {start}. Their reason: “{}”",
            token.issued_by,
            terms_in_words(token),
            token.tenant.name,
            token.reason
        ))
        .button("Approve", "Approve support access?".to_owned(), token.rights.refusal(Can::Approve))
}

pub fn deny_button(token: &SupportToken) -> AnyView {
    Write::new(RevokeSupportToken { id: token.id.to_string() }, "Denied.")
        .destructive(format!("{} does not get in for “{}”.", token.issued_by, token.reason))
        .button("Deny", "Deny support access?".to_owned(), token.rights.refusal(Can::Revoke))
}

pub fn acknowledge_button(token: &SupportToken) -> AnyView {
    Write::new(AcknowledgeEmergency { id: token.id.to_string() }, "Acknowledged.").button(
        "Acknowledge",
        "Acknowledge emergency access".to_owned(),
        token.rights.refusal(Can::Acknowledge),
    )
}

//! Starting from an invitation, which names its own server.

use campuscore_shared::{
    ErrorCode, Secret,
    desktop::{PickedFile, SaveConnection, TestConnection},
    invitations::PastedInvitation,
};

use super::connection::ca_file_field;
use crate::{bridge::call_desktop, prelude::*};

fn is_same_server(one: &str, other: &str) -> bool {
    one.trim_end_matches('/').eq_ignore_ascii_case(other.trim_end_matches('/'))
}

fn refusal(detail: String) -> Problem {
    Problem::of(ErrorCode::InvitationInvalid, detail).in_field("invitation")
}

/// The code of what was pasted, unless it is for another server than `url`, which must not learn it.
pub fn code_for(url: &str, pasted: &str) -> Result<Secret, Problem> {
    match PastedInvitation::parse(pasted)? {
        PastedInvitation { url: Some(other), .. } if !is_same_server(url, &other) => Err(refusal(format!(
            "This invitation is for {other}. Use it from All connections or, if that is another name of this server, \
            paste only what comes before the @."
        ))),
        PastedInvitation { code, .. } => Ok(code),
    }
}

pub fn form() -> AnyView {
    let (app, closer, submission) = (App::get(), DialogCloser::get(), FormSubmission::new());
    let (pasted, file) = (RwSignal::new(String::new()), RwSignal::new(None::<PickedFile>));
    let submit = move || {
        let (invitation, ca_file) = (PastedInvitation::parse(&pasted.get()), file.get().map(|file| file.path));
        submission.run(async move {
            let PastedInvitation { code, url } = invitation?;
            let bare =
                "This has no server's address after an @. Connect to the deployment, and use it when you sign in.";
            let url = url.ok_or_else(|| refusal(bare.to_owned()))?;
            let known = untrack(|| app.connections())
                .into_iter()
                .find(|it| it.persona.is_none() && is_same_server(&it.url, &url));
            let id = match known {
                Some(connection) => connection.id,
                None => {
                    let name =
                        call_desktop(TestConnection { url: url.clone(), ca_file: ca_file.clone() }).await?.deployment;
                    call_desktop(SaveConnection { id: None, name, url, ca_file }).await?.id
                }
            };
            app.refresh().await;
            closer.close();
            app.invitation.set_value(Some((id.clone(), code)));
            app.open(id);
            Ok(())
        });
    };
    let destination = move || {
        let url = PastedInvitation::parse(&pasted.get()).ok()?.url?;
        Some(
            view! { <Notice>"It leads to "<strong class="wraps">{url}</strong>"Go on only if that is your institution's server."</Notice> },
        )
    };
    view! {
        <SubmissionForm title="Use an invitation" verb="Continue" submission submit>
            <TextField label="Invitation" name="invitation" value=pasted placeholder="cci_…@https://access.example.edu" />
            {destination}
            {ca_file_field(file)}
        </SubmissionForm>
    }
    .into_any()
}

//! A pasted token goes to the deployment that issued it, and to no other.

use campuscore_shared::{
    ErrorCode, Saved, Secret,
    desktop::FindDeployment,
    support::{Activation, SupportToken, deployment_of, tidy_token},
};

use crate::{api::call_on, bridge::call_desktop, prelude::*, route::Route};

pub const ACTIVE: &str = "Support access is active.";

pub fn activation_button() -> AnyView {
    let dialogs = Workspace::get().dialogs;
    view! { <Button label="Activate token" icon=Glyph::Key look=ButtonLook::Primary press=move || dialogs.open(form) /> }
        .into_any()
}

/// Answers with the way into the token's tenant.
async fn activate(pasted: &str) -> Result<Route, Problem> {
    let malformed =
        || Problem::of(ErrorCode::TokenUnknown, "That is not a support token. Check that you copied all of it.");
    let id = deployment_of(pasted).ok_or_else(|| malformed().in_field("token"))?;
    let connection = call_desktop(FindDeployment { id }).await?;
    let request = ActivateSupportToken { body: Activation { token: Secret::new(tidy_token(pasted)) } }.into_request();
    let support_grant: Saved<SupportToken> = call_on(&connection, request).await?;
    Ok(Route::home_of(&connection).in_tenant(Some(support_grant.value.tenant.key)))
}

fn form() -> AnyView {
    let (workspace, closer, submission) = (Workspace::get(), DialogCloser::get(), FormSubmission::new());
    let token = RwSignal::new(String::new());
    let submit = move || {
        let pasted = token.get_untracked();
        submission.run(async move {
            let route = activate(&pasted).await?;
            closer.close();
            workspace.app.toasts.tell(ACTIVE);
            workspace.poll();
            workspace.app.go(route);
            Ok(())
        });
    };
    view! {
        <SubmissionForm title="Activate a support token" verb="Activate" submission submit>
            <TextField label="Support token" name="token" value=token
                hint="For any of your deployments. Its time starts now, and the institution sees all that you read and change." />
        </SubmissionForm>
    }
    .into_any()
}

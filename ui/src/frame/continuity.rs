//! The banner for a log that does not continue the one that this console saw before.

use campuscore_shared::{
    ErrorCode,
    archive::Continuity,
    auth::Capacity,
    desktop::{AcceptLog, CheckLog, LogVerdict},
};

use crate::{bridge::call_desktop, prelude::*};

pub fn banner() -> AnyView {
    let workspace = Workspace::get();
    let verdict = RwSignal::new(None::<LogVerdict>);
    // A server that was away, or that ended the sign-in, may have come back from a backup.
    let is_connected = Memo::new(move |_| {
        workspace.standing.read().is_some()
            && workspace.poll_failure.read().is_none()
            && !workspace.api.signed_out.get()
            && workspace.capabilities().contains(&Action::ReadAudit)
    });
    Effect::new(move || {
        if !is_connected.get() {
            return;
        }
        // Under a support grant, each read is an event in the tenant's log.
        let afresh = untrack(|| workspace.capacity()) != Capacity::Support;
        let (connection, tenant) = workspace.api.connection_and_tenant();
        spawn_local(async move {
            match call_desktop(CheckLog { connection, tenant, afresh }).await {
                Ok(found) => _ = verdict.try_set(Some(found)),
                Err(problem) if problem.is(ErrorCode::Unreachable) || problem.is(ErrorCode::SignedOut) => {}
                Err(problem) => workspace.app.toasts.warn(format!("The audit log was not checked. {problem}")),
            }
        });
    });
    let draw = move || {
        let (title, detail) = in_words(&verdict.get()?)?;
        let press = move || workspace.dialogs.open(move || acceptance(verdict));
        Some(view! {
            <div class="banner toned bad" role="alert">
                <Icon icon=Glyph::Alert />
                <p class="grow"><strong>{title}" "</strong>{detail}</p>
                <Button label="Accept the new state…" press />
            </div>
        })
    };
    draw.into_any()
}

fn in_words(verdict: &LogVerdict) -> Option<(&'static str, String)> {
    let (now, then) = (&verdict.found, verdict.remembered.clone().unwrap_or_default());
    let seen = count_of(then.events, "event", "events");
    Some(match verdict.continuity {
        Continuity::FirstSeen | Continuity::Consistent => return None,
        Continuity::KeyChanged => (
            "The audit log's key has changed.",
            format!(
                "Its fingerprint was {}, and is now {}. This is another server, or it has lost its key.",
                then.fingerprint, now.fingerprint
            ),
        ),
        Continuity::RolledBack => (
            "The audit log was rolled back.",
            format!(
                "This console saw {seen}, and the server had only {} at the last check. A server restored from an older \
                 backup looks like this, and access that was revoked since may be back.",
                thousands(now.events)
            ),
        ),
        Continuity::Rewritten if verdict.remembered.is_none() => {
            ("The audit log cannot be verified.", "The server's checkpoint is not signed by its key.".to_owned())
        }
        Continuity::Rewritten => (
            "The audit log's history was rewritten.",
            format!(
                "It no longer begins with the {seen} that this console saw. A server restored from an older backup \
                 also looks like this, once its log has grown again."
            ),
        ),
    })
}

fn acceptance(verdict: RwSignal<Option<LogVerdict>>) -> AnyView {
    let (api, closer, submission) = (Workspace::get().api, DialogCloser::get(), FormSubmission::new());
    let submit = move || {
        let (connection, tenant) = api.connection_and_tenant();
        submission.run(async move {
            call_desktop(AcceptLog { connection, tenant }).await?;
            closer.close();
            verdict.try_set(None);
            Ok(())
        });
    };
    view! {
        <SubmissionForm title="Accept the log as it is now?" verb="Accept" submission submit>
            <p>"This console forgets the key and the checkpoint that it remembered, which are its evidence, and holds the \
                server to the present ones from now on."</p>
            <p>"Accept only once whoever runs the server has explained the change. Keep any earlier exports."</p>
        </SubmissionForm>
    }
    .into_any()
}

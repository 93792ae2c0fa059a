//! Taking the log away: signed, as a table, or to travel through; and the key that an auditor checks it with.

use campuscore_shared::{
    ErrorCode,
    archive::Period,
    desktop::{ArchiveSource, CheckLog},
};

use super::viewer::AuditSearch;
use crate::{bridge::call_desktop, prelude::*, views::archive};

pub fn actions(audit_search: AuditSearch) -> AnyView {
    let workspace = Workspace::get();
    let request = Callback::new(move |()| {
        WithQuery(ExtractAudit { list: audit_search.list(), query: audit_search.filter() }, audit_search.campus())
            .into_request()
    });
    let extract = save_button(request, "Unsigned CSV", "these events, unsigned,", "audit-unsigned.csv".to_owned());
    if workspace.in_file() {
        return extract;
    }
    let travel = move || {
        let (connection, tenant) = workspace.api.connection_and_tenant();
        archive::open(workspace.app, ArchiveSource::Live { connection, tenant });
    };
    let refusal = || workspace.refusal(Action::ExportAudit);
    view! {
        <Button label="Time travel" icon=Glyph::Clock refusal=refusal() press=travel />
        <Button label="Signing key" icon=Glyph::Key press=move || workspace.dialogs.open(key) />
        {extract}
        <Button label="Signed export" icon=Glyph::Shield look=ButtonLook::Primary refusal=refusal()
            press=move || workspace.dialogs.open(form) />
    }
    .into_any()
}

fn form() -> AnyView {
    let (workspace, closer, submission) = (Workspace::get(), DialogCloser::get(), FormSubmission::new());
    let (is_all, first, last) = (RwSignal::new(true), TypedDate::new("from", ""), TypedDate::new("to", ""));
    let period = move || {
        if is_all.get() {
            return Ok(Period { from: None, to: None });
        }
        let (from, to) = (first.start()?, last.end_of_period()?);
        let backwards =
            || Problem::of(ErrorCode::InvalidPeriod, "The last day is before the first. Choose a later one.");
        (from < to).then_some(Period { from: Some(from), to: Some(to) }).ok_or_else(|| backwards().in_field("to"))
    };
    let submit = move || {
        let query = match period() {
            Ok(period) => period,
            Err(problem) => return submission.errors.problem.set(Some(problem)),
        };
        let name = format!("{}-audit.jsonl", workspace.api.connection_and_tenant().1);
        spawn_local(save(workspace, ExportAudit { query }.into_request(), "the signed log", name));
        closer.close();
    };
    let days = move || {
        view! {
            <DateField label="First day" date=first />
            <DateField label="Last day" date=last hint="Days are in your institution's time zone." />
        }
    };
    view! {
        <SubmissionForm title="Export the signed log" verb="Export…" submission submit>
            <p>"An auditor opens this file with no account, sees that nobody altered it, and can ask who had access at any \
                moment that it covers."</p>
            <CheckField label="The whole log" value=is_all />
            {move || (!is_all.get()).then(days)}
            <p class="muted">"It holds everyone's name and email. The export is itself recorded in the log."</p>
        </SubmissionForm>
    }
    .into_any()
}

fn key() -> AnyView {
    let (api, closer) = (Workspace::get().api, DialogCloser::get());
    let verdict = api.watch_future(move || {
        let (connection, tenant) = api.connection_and_tenant();
        Some(call_desktop(CheckLog { connection, tenant, afresh: false }))
    });
    let content = loaded(verdict, |verdict| {
        view! {
            {facts(vec![("Fingerprint", mono(verdict.found.fingerprint))])}
            <CopyField label="Key" value=verdict.found.key hint="The key is public: it verifies, and cannot sign." />
        }
        .into_any()
    });
    view! {
        <Dialog title="The log's signing key">
            <div class="dialog-body">
                <p>"Give your auditor this key, or read them its fingerprint, by another way than the file travels."</p>
                {content}
            </div>
            <div class="dialog-foot"><Button label="Done" look=ButtonLook::Primary press=move || closer.close() /></div>
        </Dialog>
    }
    .into_any()
}

//! How far a file can be trusted, and what the user can do about it: give a key, or correct an unsigned log's columns.

use campuscore_shared::{
    archive::{ArchiveInfo, Columns, Fault, Trust},
    desktop::{Command, OpenedArchive, TrustKey, UseColumns},
};

use super::info;
use crate::{bridge::call_desktop, prelude::*};

fn appearance(trust: Trust) -> (Tone, Glyph, &'static str) {
    match trust {
        Trust::Verified => (Tone::Good, Glyph::Shield, "Verified"),
        Trust::UnknownKey => (Tone::Warning, Glyph::Key, "Unknown key"),
        Trust::Altered => (Tone::Bad, Glyph::Alert, "Altered"),
        Trust::Unsigned => (Tone::Warning, Glyph::Alert, "Unsigned"),
    }
}

/// The verdict in a word, and the way to the file's details.
pub fn mark() -> AnyView {
    let Workspace { app, dialogs, .. } = Workspace::get();
    let verdict = move || {
        let (tone, icon, word) = appearance(info(app).trust);
        view! { <span class=format!("badge {}", tone.class())><Icon icon />{word}</span> }
    };
    view! { <span role="status">{verdict}</span><Button label="About this file" press=move || dialogs.open(details) /> }
        .into_any()
}

fn fault_in_words(Fault { line, message }: &Fault) -> String {
    line.map_or_else(|| message.clone(), |line| format!("Line {}: {message}", thousands(line)))
}

fn verdict(info: &ArchiveInfo) -> (&'static str, String) {
    match info.trust {
        Trust::Verified => ("Intact, and signed by a known key.", String::new()),
        Trust::UnknownKey => (
            "Intact, but signed by an unknown key.",
            format!(
                "Anyone can make a key, so confirm its fingerprint with the institution: {}.",
                info.fingerprint.clone().unwrap_or_default()
            ),
        ),
        Trust::Altered => {
            ("This file was altered. Do not rely on it.", info.faults.first().map(fault_in_words).unwrap_or_default())
        }
        Trust::Unsigned => (
            "This log is unsigned.",
            match info.fault_count {
                0 => "Nothing shows whether it is whole or true.".to_owned(),
                count => format!(
                    "Nothing shows whether it is whole or true. {} not be read.",
                    count_of(count, "line could", "lines could")
                ),
            },
        ),
    }
}

/// It cannot be dismissed. A verified file has one only if there is something to note.
pub fn banner() -> AnyView {
    let Workspace { app, dialogs, .. } = Workspace::get();
    let opener = move |label: &'static str, form: fn() -> AnyView| {
        view! { <Button label press=move || dialogs.open(form) /> }
    };
    let draw = move || {
        let info = Some(info(app)).filter(|it| it.trust != Trust::Verified || !it.notes.is_empty())?;
        let ((tone, icon, _), (title, detail)) = (appearance(info.trust), verdict(&info));
        let faults = if info.trust == Trust::Altered { "What failed" } else { "Unreadable lines" };
        Some(view! {
            <div class=format!("banner toned {}", tone.class()) role="alert">
                <Icon icon />
                <p class="grow"><strong>{title}" "</strong>{detail}" "{info.notes.join(" ")}</p>
                {(info.fault_count > 0).then(|| opener(faults, details))}
                {(info.trust == Trust::UnknownKey).then(|| opener("Check with a key…", key_form))}
                {(info.trust == Trust::Unsigned).then(|| opener("Columns…", columns_form))}
            </div>
        })
    };
    draw.into_any()
}

fn details() -> AnyView {
    let (info, closer) = (info(App::get()), DialogCloser::get());
    let (tone, title) = (appearance(info.trust).0, verdict(&info).0);
    let end_label = if info.period.is_some_and(|it| it.to.is_some()) { "Until just before" } else { "To" };
    let lines = [
        ("Institution", info.tenant.map(|tenant| text(tenant.name))),
        ("Deployment", info.deployment.map(text)),
        ("Exported", info.exported_at.map(local_time)),
        ("Events", Some(text(thousands(info.events)))),
        ("From", info.covers.from.map(local_time)),
        (end_label, info.covers.to.map(local_time)),
        ("Key fingerprint", info.fingerprint.map(mono)),
    ];
    let lines = facts(lines.into_iter().filter_map(|(label, value)| Some((label, value?))).collect());
    let unlisted = info.fault_count.saturating_sub(info.faults.len() as u64);
    let faults = info
        .faults
        .iter()
        .map(fault_in_words)
        .chain((unlisted > 0).then(|| format!("And {} more.", thousands(unlisted))));
    let faults = faults.map(|fault| view! { <li>{fault}</li> }).collect_view();
    let heading = if info.trust == Trust::Altered { "What failed" } else { "Unreadable lines" };
    view! {
        <Dialog title="About this file">
            <div class="dialog-body" tabindex="0">
                <Notice tone><p class="strong">{title}</p></Notice>
                {lines}
                {info.notes.into_iter().map(|note| view! { <p class="muted">{note}</p> }).collect_view()}
                {(!faults.is_empty()).then(|| view! { <Section title=heading><ul class="faults">{faults}</ul></Section> })}
            </div>
            <div class="dialog-foot"><Button label="Close" press=move || closer.close() /></div>
        </Dialog>
    }
    .into_any()
}

/// A form whose command changes what is known of the open file.
fn form<C: Command<Reply = OpenedArchive> + 'static>(
    title: &'static str,
    verb: &'static str,
    command: impl Fn(u32) -> C + Send + Sync + 'static,
    fields: impl FnOnce() -> AnyView,
) -> AnyView {
    let (Workspace { api, app, .. }, closer, submission) =
        (Workspace::get(), DialogCloser::get(), FormSubmission::new());
    let submit = move || {
        let Some(command) = api.file.map(|file| command(file.archive)) else { return };
        submission.run(async move {
            let changed = call_desktop(command).await?;
            closer.close();
            app.archive
                .update(|open| open.iter_mut().filter(|it| it.id == changed.id).for_each(|it| *it = changed.clone()));
            Ok(())
        });
    };
    let fields = fields();
    view! { <SubmissionForm title verb submission submit>{fields}</SubmissionForm> }.into_any()
}

fn key_form() -> AnyView {
    let key = RwSignal::new(String::new());
    let fields = move || {
        view! {
            <p>"Ask the institution for its log's key, by another way than the file came. An admin finds it under Audit, Signing key."</p>
            <TextField label="Key" name="key" value=key placeholder="campuscore/…" />
        }
        .into_any()
    };
    form("Check with a key", "Check", move |archive| TrustKey { archive, key: key.get() }, fields)
}

fn columns_form() -> AnyView {
    let ArchiveInfo { all_columns, columns: Columns { time, actor, action, target }, .. } = info(App::get());
    let chosen = [time, actor, action, target].map(|name| RwSignal::new(name.unwrap_or_default()));
    let named = all_columns.iter().map(|name| Named::new(name, name));
    let options: Vec<_> = [Named::new("", "None")].into_iter().chain(named).collect();
    let command = move |archive| {
        let [time, actor, action, target] = chosen.map(|name| Some(name.get()).filter(|name| !name.is_empty()));
        UseColumns { archive, columns: Columns { time, actor, action, target } }
    };
    let fields = move || {
        let field = |(label, value)| view! { <SelectField label name="" value options=options.clone() /> };
        let fields = ["Time", "Actor", "Action", "Target"].into_iter().zip(chosen).map(field).collect_view();
        view! { <p>"These were guessed from the file. Correct any that is wrong."</p><div class="pair even">{fields}</div> }
            .into_any()
    };
    form("Which column means what", "Apply", command, fields)
}

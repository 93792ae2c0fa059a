//! One source: what is held, what failed, and each of its entries.

use campuscore_shared::{
    directory::{DirectorySource, Run, SourceKind},
    endpoint::{Endpoint, Request},
    service_keys::KeyScope,
};

use super::{entries, form};
use crate::{
    prelude::*,
    views::{audit, people::roster, settings::service_keys},
};

pub fn reads(slug: String) -> Vec<Request> {
    let entries = ListEntries { slug: slug.clone(), list: ListQuery::default(), query: Default::default() };
    vec![GetSource { slug }.into_request(), first_page(entries)]
}

pub fn page(slug: String) -> AnyView {
    let (workspace, slug) = (Workspace::get(), StoredValue::new(slug));
    let object = workspace.api.watch(move || GetSource { slug: slug.get_value() });
    let body = Callback::new(move |id: u32| {
        let mut lists = vec!["People"];
        lists.extend(audit::has_whole_history(workspace).then_some("History"));
        let list = move |index| if index == 0 { entries::table(slug) } else { audit::history(format!("source:{id}")) };
        let news = move || object.get()?.ok().map(|source| untrack(|| (held(&source), failures(&source))));
        (news, segments(lists, RwSignal::new(None), list)).into_any()
    });
    let identify = |source: &DirectorySource| (source.id, source.name.clone());
    ObjectPage { kind: "Source", back: "All sources", object, identify, parts, body }.draw()
}

fn as_a_run(endpoint: impl Endpoint, done: String) -> Write {
    Write::new(endpoint, done).of_a_source().summarised(|run: Run| facts(vec![("This run", text(run.in_words()))]))
}

fn held(source: &DirectorySource) -> Option<AnyView> {
    let DirectorySource { slug, name, rights, .. } = source;
    let (held, refusal) = (source.held.clone()?, rights.refusal(Can::Approve));
    let accept = as_a_run(AcceptHeldRun { slug: slug.clone() }, format!("Accepted the run of {name}."));
    let accept = accept.destructive("The removals below are made now.").press_handler(
        Workspace::get(),
        format!("Accept the held run of {name}?"),
        "Accept",
    );
    let discard = Write::new(DiscardHeldRun { slug: slug.clone() }, format!("Dropped the run of {name}."))
        .destructive("Nobody is removed. The source's next run is judged afresh.");
    let discard = (source.kind != SourceKind::Scim)
        .then(|| discard.button("Drop", format!("Drop the held run of {name}?"), refusal.clone()));
    let notice = view! {
        <Notice tone=Tone::Bad>
            <p><strong>"The brake holds a run. "</strong>{held.reason}</p>
            <p>"Since "{local_time(held.since)}", whoever it would remove has kept their access."</p>
            <div class="actions"><Button label="Preview and accept" refusal press=accept />{discard}</div>
        </Notice>
    };
    Some(notice.into_any())
}

fn failures(source: &DirectorySource) -> Option<AnyView> {
    let lines =
        source.failures.iter().map(|failure| view! { <li class="wraps">{failure.to_string()}</li> }).collect_view();
    let notice = view! {
        <Notice tone=Tone::Warning>
            <p class="strong">"Faults in the last run"</p>
            <ul class="run-faults" tabindex="0" aria-label="Faults">{lines}</ul>
        </Notice>
    };
    (!source.failures.is_empty()).then(|| notice.into_any())
}

fn actions(source: &DirectorySource) -> AnyView {
    let (workspace, DirectorySource { slug, name, rights, .. }) = (Workspace::get(), source);
    let refusal = rights.refusal(Can::Edit);
    let run = as_a_run(RunSource { slug: slug.clone() }, format!("Ran {name}.")).press_handler(
        workspace,
        format!("Run {name}"),
        "Run",
    );
    let deletion = Write::new(DeleteSource { slug: slug.clone() }, format!("Deleted {name}."))
        .if_unchanged(rights)
        .destructive(format!("{name} is deleted, with its keys and the roles that only it gave. Its people stay."));
    let mut others = vec![MenuItem::new("Edit", refusal.clone(), form_opener(source, form::edit))];
    let (label, press): (_, Box<dyn Fn() + Send + Sync>) = match source.kind {
        SourceKind::Ldap => ("Run now", Box::new(run)),
        kind => {
            others.push(MenuItem::new("Try failed entries again", refusal.clone(), run));
            match kind {
                SourceKind::Scim => (
                    "New key",
                    Box::new(form_opener(&source.provider, |it| service_keys::form(KeyScope::Provision, it))),
                ),
                _ => ("Load a file", Box::new(form_opener(slug, |slug| roster::form(None, Some(slug))))),
            }
        }
    };
    others.push(deletion.menu_item("Delete", format!("Delete {name}?"), rights.refusal(Can::Delete)));
    view! { <Button label look=ButtonLook::Primary refusal press />{menu(others)} }.into_any()
}

fn parts(source: DirectorySource) -> ObjectParts {
    let runs = facts(vec![
        ("Last run", super::run(source.last_run.as_ref())),
        ("Last change", super::run(source.last_change.as_ref())),
    ]);
    let mut lines = vec![("Kind", text(source.kind.label())), ("Slug", mono(&source.slug))];
    lines.extend(source.provider.as_ref().map(|provider| ("Provider", text(&provider.name))));
    lines.extend((source.kind == SourceKind::Scim).then(|| ("Address", mono(super::scim_address()))));
    if let Some(ldap) = &source.ldap {
        let schedule = match ldap.every_minutes {
            0 => "On demand".to_owned(),
            minutes if source.last_run.is_none() => format!("Every {minutes} minutes, after the first run"),
            minutes => format!("Every {minutes} minutes"),
        };
        lines.extend([("Address", mono(&ldap.url)), ("Runs", text(schedule))]);
    }
    lines.extend([
        ("People", text(thousands(source.people))),
        ("Groups", text(thousands(source.groups))),
        ("Brake", text(source.brake_in_words())),
        (
            "Grace",
            if source.grace_days == 0 {
                muted("None")
            } else {
                text(count_of(source.grace_days.into(), "day", "days"))
            },
        ),
    ]);
    let details = view! { <Section title="Runs">{runs}</Section><Section title="Details">{facts(lines)}</Section> };
    ObjectParts { marks: super::state(&source), actions: actions(&source), details: details.into_any() }
}

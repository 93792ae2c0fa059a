//! Access that deserves a second look, each with its fix one step away.

use campuscore_shared::{
    campuses::CampusChoice,
    findings::{Finding, FindingFilter, FindingKind, Findings, Fix, Subject},
    from_word,
    impact::Tally,
    page::MAX_LIMIT,
};

use crate::{prelude::*, views::folders::bulk};

const FIRST_SHOWN: u32 = 5;
const MORE_SHOWN: u32 = 50;

pub fn first() -> ListFindings {
    ListFindings { list: ListQuery::rows(0, FIRST_SHOWN), query: FindingFilter { kind: None } }
}

pub fn card(choice: Signal<CampusChoice>) -> AnyView {
    let (kind, limit) = (RwSignal::new(None), RwSignal::new(FIRST_SHOWN));
    let found = Workspace::get().api.watch(move || {
        let list = ListFindings { list: ListQuery::rows(0, limit.get()), query: FindingFilter { kind: kind.get() } };
        WithQuery(list, choice.get())
    });
    let nothing = match Workspace::get().reaches_all() {
        true => "Nothing here needs a second look.",
        false => "Nothing within your reach needs a second look.",
    };
    let content = loaded(found, move |Findings { page, kinds }| {
        let chip = |Tally { key, name, count }| {
            let own = from_word::<FindingKind>(&key);
            let press = move |_| {
                kind.set(own.filter(|_| kind.get() != own));
                limit.set(FIRST_SHOWN);
            };
            (count > 0 || kind.get() == own).then(|| {
                view! {
                    <button type="button" class=format!("kind {}", own.map_or(Tone::Plain, tone).class())
                        aria-pressed=move || (kind.get() == own).to_string() on:click=press>
                        <strong>{thousands(count)}</strong>" "{name}
                    </button>
                }
            })
        };
        let rest = page.total.saturating_sub(page.items.len() as u64);
        let more = (rest > 0).then(|| match limit.get() < MAX_LIMIT {
            true => {
                let press = move |_| limit.update(|limit| *limit += MORE_SHOWN);
                view! { <button type="button" class="link" on:click=press>{format!("Show more ({})", thousands(rest))}</button> }
                    .into_any()
            }
            false => muted(format!("And {} more.", thousands(rest))),
        });
        view! {
            <div class="actions" role="group" aria-label="Kinds of finding">{kinds.into_iter().map(chip).collect_view()}</div>
            {page.items.is_empty().then(|| muted(nothing))}
            <ul class="findings">{page.items.into_iter().map(line).collect_view()}</ul>
            {more}
        }
        .into_any()
    });
    view! { <div class="card"><Section title="Findings">{content}</Section></div> }.into_any()
}

fn tone(kind: FindingKind) -> Tone {
    match kind {
        FindingKind::AddressClash
        | FindingKind::SourceHeld
        | FindingKind::SharedIssuer
        | FindingKind::PublicFolder
        | FindingKind::OpenToStudents => Tone::Bad,
        FindingKind::FeatureWithoutHolders | FindingKind::RedundantName | FindingKind::SimilarKeys => Tone::Plain,
        _ => Tone::Warning,
    }
}

fn line(Finding { kind, subject, about, sentence, fix, other_fixes }: Finding) -> AnyView {
    let workspace = Workspace::get();

    let (icon, href) = match subject {
        Subject::Folder => (Glyph::Folder, workspace.link(Screen::Folders, Some(about.key.clone()))),
        Subject::Person => (Glyph::Person, workspace.link(Screen::People, Some(about.key.clone()))),
        Subject::Feature => (Glyph::Features, workspace.link(Screen::Features, None)),
        Subject::Provider => (Glyph::Globe, workspace.link(Screen::Providers, None)),
        Subject::Source => (Glyph::Server, workspace.link(Screen::Directory, Some(about.key.clone()))),
        Subject::Role => (Glyph::Shield, workspace.link(Screen::Roles, Some(about.key.clone()))),
    };
    let needs_owner = matches!(kind, FindingKind::OwnerDeactivated | FindingKind::OwnerMissing);
    let button = |fix: Fix| {
        let title = format!("{}: {}", about.name, fix.label);
        let write = Write::of(fix.request(), format!("{title}."));
        let press = write.press_handler(workspace, title, "Apply");
        view! { <Button label=fix.label press /> }.into_any()
    };
    // Several choices go beneath the sentence, which is long where there are several.
    let (fix, choices) = match other_fixes.is_empty() {
        true => (fix, None),
        false => (
            None,
            Some(view! { <div class="actions">{fix.into_iter().chain(other_fixes).map(button).collect_view()}</div> }),
        ),
    };
    let remedy = match fix {
        Some(fix) => button(fix),
        None if needs_owner && workspace.can(Action::ScopeFolders) => {
            view! { <Button label="Choose an owner" press=form_opener(&about, bulk::transfer_one) /> }.into_any()
        }
        None => ().into_any(),
    };
    view! {
        <li class=tone(kind).class()>
            <Icon icon />
            <div class="grow"><p class="wraps">{sentence}</p>{choices}</div>
            {remedy}
            <a href=href aria-label=format!("Open {}", about.name)>"Open"</a>
        </li>
    }
    .into_any()
}

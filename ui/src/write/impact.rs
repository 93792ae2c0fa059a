//! Who gains and who loses, shown before a change is saved.

use campuscore_shared::{
    Impact, first_few,
    impact::{Crowd, Direction, Edit, ImpactGroup, Target, TargetKind, WriteOptions},
    page::MAX_LIMIT,
};

use super::flow::{Outcome, Preview, dry_run};
use crate::{bridge::parse, prelude::*};

const TARGETS_SHOWN: usize = 6;
const NAMES_SHOWN: usize = 3;
/// With more groups than this, the two crowds speak for them, and the groups are folded away.
const GROUPS_UNFOLDED: usize = 5;

/// A write to several tenants has counts, and no groups.
pub fn moves_access(impact: &Impact) -> bool {
    impact.gained + impact.lost > 0 || !impact.groups.is_empty() || !impact.next_login.is_empty()
}

pub fn preview(Preview { write, impact, answer, impact_changed, changes_nothing }: Preview) -> AnyView {
    let impact_changed = impact_changed.then(|| {
        view! {
            <Notice tone=Tone::Warning alert=true>
                "Access changed while you were looking, so nothing was saved. This is the effect now."
            </Notice>
        }
    });
    let summary = write.summary.as_ref().map(|summary| summary(&answer).unwrap_or_else(super::failure));
    let warning = write.warning.clone().filter(|_| !changes_nothing).map(|warning| view! { <p>{warning}</p> });
    let notes = impact.notes.iter().cloned().map(|note| view! { <li>{note}</li> }).collect_view();
    let has_notes = !notes.is_empty();
    let notes = has_notes.then(|| {
        view! {
            <Notice tone=Tone::Warning>
                <p class="strong">"Before you confirm"</p>
                <ul class="notes" aria-label="Notes">{notes}</ul>
            </Notice>
        }
    });
    let edits = edits(&impact);
    let leaves_access_alone = !moves_access(&impact);
    let has_nothing_else_to_say = !has_notes && warning.is_none();
    let access = match (leaves_access_alone, has_nothing_else_to_say) {
        _ if changes_nothing => view! {
            <Notice><p><strong>"Nothing would change. "</strong>"Everything is already as you ask."</p></Notice>
        }
        .into_any(),
        (true, true) => {
            view! { <p class="muted">"Nobody gains or loses a role, a folder, a feature or a permission."</p> }
                .into_any()
        }
        (true, false) => ().into_any(),
        (false, _) => groups(write, impact),
    };
    view! { {impact_changed}{edits}{warning}{summary}{notes}{access} }.into_any()
}

/// The write, restated by the server from what it would really do.
fn edits(impact: &Impact) -> Option<AnyView> {
    let line =
        |Edit { objects, sentence }| view! { <li><p class="hint">{objects}</p><p class="strong">{sentence}</p></li> };
    let lines = impact.edits.iter().cloned().map(line).collect_view();
    let rest = (impact.more_edited > 0)
        .then(|| view! { <li class="hint">{format!("And {}.", count_of(impact.more_edited, "more change", "more changes"))}</li> });
    (!lines.is_empty()).then(|| view! { <ul class="edits" aria-label="The change">{lines}{rest}</ul> }.into_any())
}

/// A few of a crowd by name, and all of it by role.
fn who(crowd: &Crowd) -> AnyView {
    let names: Vec<_> =
        crowd.named.iter().take(NAMES_SHOWN).map(|it| if it.name.is_empty() { &it.key } else { &it.name }).collect();
    let names = match names.is_empty() {
        true => (crowd.hidden > 0).then(|| "Outside your reach: counted, not named".to_owned()),
        false => Some(first_few(&names, crowd.count)),
    };
    view! {
        {names.map(|names| view! { <p class="who">{names}</p> })}
        {crowd.by_role().filter(|_| crowd.count > 1).map(|roles| view! { <p class="hint">{roles}</p> })}
    }
    .into_any()
}

/// The two lists of an impact.
#[derive(Clone, Copy)]
enum TakesEffect {
    Now,
    NextLogin,
}

impl TakesEffect {
    fn groups(self, impact: &Impact) -> &[ImpactGroup] {
        match self {
            Self::Now => &impact.groups,
            Self::NextLogin => &impact.next_login,
        }
    }
}

fn groups(write: Write, impact: Impact) -> AnyView {
    let names = NameSearch::new(write, &impact);
    let list = |when: TakesEffect| {
        let groups = when.groups(&impact).iter().map(|it| group(it.clone(), when, names)).collect_view();
        (!groups.is_empty()).then(|| view! { <ul class="impact">{groups}</ul> })
    };
    let rest = count_of(
        impact.more_targets,
        "more folder, feature or permission is",
        "more folders, features or permissions are",
    );
    let rest = (impact.more_targets > 0).then(|| view! { <p class="muted">{rest}" affected too."</p> });
    let later = list(TakesEffect::NextLogin).map(|list| {
        view! {
            <Section title="At their next login">
                {list}
                <p class="hint">"Judged by the groups that each person had at their last login."</p>
            </Section>
        }
    });
    let is_large = impact.groups.len() > GROUPS_UNFOLDED;
    let now = match is_large {
        true => {
            let summary = format!("Who gains and loses what, in {} groups", thousands(impact.groups.len() as u64));
            view! { <details class="folded"><summary>{summary}</summary>{list(TakesEffect::Now)}{rest}</details> }
                .into_any()
        }
        false => (list(TakesEffect::Now), rest).into_any(),
    };
    view! {
        {(impact.gained + impact.lost > 0 || !impact.groups.is_empty()).then(|| totals(&impact, is_large))}
        <div hidden=move || !names.opened.get()><SearchBox label="Find a person" words=names.words /></div>
        {move || names.problem.get().map(super::failure)}
        {now}
        {later}
    }
    .into_any()
}

/// The counts of an impact leave permissions out, so those have tiles of their own.
fn permission_total(impact: &Impact, direction: Direction) -> Option<AnyView> {
    let targets = impact.groups.iter().filter(|group| group.direction == direction).flat_map(|group| &group.targets);
    let count = targets.filter(|target| target.kind == TargetKind::Permission).count() as u64;
    let (class, icon, verb) = match direction {
        Direction::Gain => ("total good", Glyph::Plus, "gained"),
        Direction::Lose => ("total bad", Glyph::Minus, "lost"),
    };
    let words = format!(" app {} {verb}", if count == 1 { "permission is" } else { "permissions are" });
    (count > 0).then(|| {
        view! { <div class=class><p><Icon icon /><strong>{thousands(count)}</strong>{words}</p></div> }.into_any()
    })
}

/// With `says_who`, they speak for groups that are folded away.
fn totals(impact: &Impact, says_who: bool) -> AnyView {
    let permissions: Vec<_> =
        [Direction::Gain, Direction::Lose].into_iter().filter_map(|it| permission_total(impact, it)).collect();
    // Beside permissions, or roles alone, "0 people lose access" could be untrue.
    let shows_zero = permissions.is_empty() && impact.gained + impact.lost > 0;
    let total =
        |tone: Tone, icon, people, (one, many), crowd: &Crowd| {
            (people > 0 || shows_zero).then(|| view! {
            <div class=format!("total {}", if people == 0 { "plain" } else { tone.class() })>
                <p><Icon icon /><strong>{thousands(people)}</strong>" "{if people == 1 { one } else { many }}</p>
                {says_who.then(|| who(crowd))}
            </div>
        })
        };
    view! {
        <div class="totals">
            {total(Tone::Good, Glyph::Plus, impact.people_gaining, ("person gains access", "people gain access"), &impact.gaining)}
            {total(Tone::Bad, Glyph::Minus, impact.people_losing, ("person loses access", "people lose access"), &impact.losing)}
            {permissions}
        </div>
    }
    .into_any()
}

/// Asks the dry run again for more names, or for those that match a search.
#[derive(Clone, Copy)]
struct NameSearch {
    opened: RwSignal<bool>,
    words: RwSignal<String>,
    many: RwSignal<bool>,
    impact: RwSignal<Impact>,
    problem: RwSignal<Option<Problem>>,
}

impl NameSearch {
    fn new(write: Write, impact: &Impact) -> Self {
        let api = Workspace::get().api;
        let names = Self {
            opened: RwSignal::new(false),
            words: RwSignal::new(String::new()),
            many: RwSignal::new(false),
            impact: RwSignal::new(impact.clone()),
            problem: RwSignal::new(None),
        };
        let wanted = Memo::new(move |_| WriteOptions {
            impact_names: names.many.get().then_some(MAX_LIMIT),
            impact_q: filled(names.words),
            ..WriteOptions::default()
        });
        let (answered, asking) = (StoredValue::new(WriteOptions::default()), RwSignal::new(false));
        Effect::new(move || {
            let options = wanted.get();
            if asking.get() || options == answered.get_value() {
                return;
            }
            asking.set(true);
            answered.set_value(options.clone());
            let (request, upload) = (dry_run(&write, options), write.upload);
            spawn_local(async move {
                let outcome = api.send(request, upload).await.and_then(|answer| parse::<Outcome>(&answer));
                let failure = outcome.map(|outcome| names.impact.try_set(outcome.impact)).err();
                names.problem.try_set(failure);
                asking.try_set(false);
            });
        });
        names
    }

    fn of(self, when: TakesEffect, direction: Direction, targets: &[Target]) -> AnyView {
        let same = |group: &&ImpactGroup| group.direction == direction && group.targets == targets;
        let Crowd { count, named, hidden, .. } =
            when.groups(&self.impact.read()).iter().find(same).map(|group| group.people.clone()).unwrap_or_default();
        let searching = filled(self.words).is_some();
        let unnamed = count.saturating_sub(hidden + named.len() as u64);
        let rest = match (searching, unnamed, self.many.get()) {
            (true, ..) if named.is_empty() => muted("Nobody here matches."),
            (true, ..) | (_, 0, _) => ().into_any(),
            (_, _, true) => muted(format!("And {} more. Search to find one.", thousands(unnamed))),
            (_, _, false) => view! { <Button label="Show more names" press=move || self.many.set(true) /> }.into_any(),
        };
        let person = |Named { key, name }| view! { <li>{text(name)}{muted(key)}</li> };
        let outside = count_of(hidden, "person is", "people are");
        view! {
            <ul class="names">{named.into_iter().map(person).collect_view()}</ul>
            {rest}
            {(hidden > 0).then(|| view! { <p class="hint">{outside}" outside your reach: counted, not named."</p> })}
        }
        .into_any()
    }
}

fn group(ImpactGroup { direction, targets, people }: ImpactGroup, when: TakesEffect, names: NameSearch) -> AnyView {
    let (tone, sentence) = match direction {
        Direction::Gain => (Tone::Good, count_of(people.count, "person gains", "people gain")),
        Direction::Lose => (Tone::Bad, count_of(people.count, "person loses", "people lose")),
    };
    let expanded = RwSignal::new(false);
    let all_targets = targets.clone();
    let chips = move || {
        let shown = if expanded.get() { all_targets.len() } else { TARGETS_SHOWN };
        let rest = all_targets.len().saturating_sub(shown);
        let more = (rest > 0).then(|| muted(format!("and {} more", thousands(rest as u64))));
        (all_targets.iter().take(shown).map(target).collect_view(), more)
    };
    let who = who(&people);
    let toggle = move |_| {
        expanded.set(!expanded.get());
        names.opened.set(names.opened.get() || people.count > 1);
    };
    view! {
        <li>
            <div class="impact-head">
                {badge(tone, sentence)}
                <span class="targets">{chips}</span>
                <button type="button" class="link" aria-expanded=move || expanded.get().to_string() on:click=toggle>
                    {move || if expanded.get() { "Hide names" } else { "Show names" }}
                </button>
            </div>
            <div>{who}</div>
            {move || expanded.get().then(|| names.of(when, direction, &targets))}
        </li>
    }
    .into_any()
}

fn target(target: &Target) -> AnyView {
    let (icon, kind) = icon_and_label_of(target.kind);
    view! { <span class="target"><Icon icon /><span class="unseen">{kind}" "</span>{text(&target.name)}</span> }
        .into_any()
}

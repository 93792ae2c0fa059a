//! Who gains and loses by a change, in words.

use campuscore_shared::{
    Saved, count_of,
    impact::{Direction, ImpactGroup},
    thousands, word_of,
};

use crate::output::Lines;

const GROUPS: usize = 10;
const NAMES: usize = 3;

pub fn describe<T>(Saved { impact, dry_run, changed, .. }: &Saved<T>) -> Lines {
    let edits = impact.edits.iter().map(|edit| format!("{}: {}.", edit.objects, edit.sentence));
    let more = (impact.more_edited > 0).then(|| match impact.edits.is_empty() {
        true => format!("Edits: {}.", thousands(impact.more_edited)),
        false => format!("And {}.", count_of(impact.more_edited, "other edit", "other edits")),
    });
    let mut lines = edits.chain(more).fold(Lines::default(), Lines::and);
    // Zeros would belie the roles and permissions listed below, which the counts leave out.
    if *changed && (impact.gained + impact.lost > 0 || impact.groups.is_empty()) {
        let side = |pairs, people| format!("{} ({})", thousands(pairs), count_of(people, "person", "people"));
        lines = lines.and(format!(
            "Access gained: {}. Access lost: {}.",
            side(impact.gained, impact.people_gaining),
            side(impact.lost, impact.people_losing)
        ));
    }
    lines = impact.groups.iter().take(GROUPS).map(group).fold(lines, Lines::and);
    if impact.groups.len() > GROUPS || (impact.more_targets > 0 && !impact.groups.is_empty()) {
        lines = lines.and("  and more, counted above");
    }
    if !impact.next_login.is_empty() {
        lines = impact.next_login.iter().map(group).fold(lines.and("At their next login:"), Lines::and);
    }
    impact.notes.iter().fold(lines, Lines::and).and(match (dry_run, changed) {
        (_, false) => "Nothing to change: it already stands that way.",
        (true, true) => "Dry run: nothing was changed.",
        (false, true) => "Saved.",
    })
}

fn group(ImpactGroup { direction, targets, people }: &ImpactGroup) -> String {
    let sign = if *direction == Direction::Gain { '+' } else { '-' };
    let what = targets.iter().map(|target| format!("{} {}", word_of(&target.kind), target.name));
    let who = people.named.iter().map(|person| person.key.clone());
    format!("  {sign} {}: {}", first_few(what, targets.len() as u64), first_few(who, people.count))
}

fn first_few(names: impl Iterator<Item = String>, total: u64) -> String {
    let names: Vec<String> = names.take(NAMES).collect();
    match total.saturating_sub(names.len() as u64) {
        _ if names.is_empty() => format!("{} outside your reach", thousands(total)),
        0 => names.join(", "),
        more => format!("{} and {} more", names.join(", "), thousands(more)),
    }
}

//! Groups on the left, roles on the right, and a line for each mapping. A page of groups at a time stays readable.

use std::collections::{BTreeMap, BTreeSet};

use campuscore_shared::mappings::Mapping;

use super::{NO_MAPPINGS, never_matched};
use crate::prelude::*;

const GROUPS_A_PAGE: usize = 20;
/// The height of a node with its margin, in pixels.
const NODE_SPACING: usize = 46;

/// The mappings of one group at one provider.
type Group = Vec<Mapping>;

pub fn draw() -> AnyView {
    let api = Workspace::get().api;
    let (words, role, usage) = (RwSignal::new(String::new()), RwSignal::new(Vec::new()), RwSignal::new(String::new()));
    let found = api.watch_future(move || {
        let list = ListQuery { q: filled(words), sort: Some("role".to_owned()), ..ListQuery::default() };
        Some(api.all::<Mapping>(ListMappings { list }.into_request()))
    });
    let groups = Memo::new(move |_| {
        let (role, is_used) = (key_of(role), usage.get().parse::<bool>().ok());
        let is_wanted = |mapping: &Mapping| {
            role.as_ref().is_none_or(|role| *role == mapping.role)
                && is_used.is_none_or(|is_used| is_used == mapping.last_matched_at.is_some())
        };
        found.get().map(|found| Ok(by_group(found?.into_iter().filter(is_wanted))))
    });
    let page = RwSignal::new(0_usize);
    let filters = Memo::new(move |_| (filled(words), key_of(role), filled(usage)));
    Effect::new(move || filters.with(|_| page.set(0)));
    let content = loaded(groups, move |groups| match (groups.is_empty(), filters.get()) {
        (true, (None, None, None)) => {
            view! { <Empty icon=Glyph::Mapping title="No mappings" detail=NO_MAPPINGS /> }.into_any()
        }
        (true, _) => {
            view! { <Empty icon=Glyph::Search title="No mappings match" detail="Try other words, or fewer filters." /> }
                .into_any()
        }
        (false, _) => paged(groups, page),
    });
    let options = vec![Named::new("true", "Matched"), Named::new("false", "Never matched")];
    view! {
        <div class="toolbar">
            <SearchBox label="Search groups and roles" words />
            <Picker label="Filter by role" among=PickerList::Roles chosen=role placeholder="Any role" />
            <Filter label="Use" any="Use: All" value=usage options />
        </div>
        {content}
    }
    .into_any()
}

/// Keeps the order of `mappings`: when that is by role, few lines cross.
fn by_group(mappings: impl Iterator<Item = Mapping>) -> Vec<Group> {
    let (mut places, mut groups) = (BTreeMap::new(), Vec::<Group>::new());
    for mapping in mappings {
        let place = *places.entry((mapping.provider.clone(), mapping.group.clone())).or_insert(groups.len());
        match groups.get_mut(place) {
            Some(group) => group.push(mapping),
            None => groups.push(vec![mapping]),
        }
    }
    groups
}

fn paged(groups: Vec<Group>, page: RwSignal<usize>) -> AnyView {
    let (total, last) = (groups.len(), groups.len().saturating_sub(1) / GROUPS_A_PAGE);
    let current = move || page.get().min(last);
    let has_providers = groups.iter().flatten().map(|it| &it.provider).collect::<BTreeSet<_>>().len() > 1;
    let picture =
        keyed(current, move |page| picture(groups.chunks(GROUPS_A_PAGE).nth(page).unwrap_or_default(), has_providers));
    let range = move || {
        let (first, all) = (current() * GROUPS_A_PAGE, count_of(total as u64, "group", "groups"));
        let [from, to] = [first + 1, total.min(first + GROUPS_A_PAGE)].map(|place| thousands(place as u64));
        if last == 0 { all } else { format!("{from} to {to} of {all}") }
    };
    let page_buttons = (last > 0).then(|| {
        (
            row_action(Glyph::Back, "Previous groups".to_owned(), None, move || page.set(current().saturating_sub(1))),
            row_action(Glyph::Arrow, "Next groups".to_owned(), None, move || page.set(last.min(current() + 1))),
        )
    });
    view! {
        {picture}
        <div class="actions hint diagram-foot">
            <span class="key"></span>"Matched"
            <span class="key unused"></span><span class="grow">"Never matched"</span>
            <span role="status">{range}</span>
            {page_buttons}
        </div>
    }
    .into_any()
}

/// Puts each node level with the middle of the rows that lead to it, or as near below as there is room.
fn node_tops<K: Ord>(sources: BTreeMap<K, Vec<usize>>) -> Vec<(K, usize)> {
    let middle = |rows: Vec<usize>| rows.iter().sum::<usize>() * NODE_SPACING / rows.len().max(1);
    let mut node_tops: Vec<_> = sources.into_iter().map(|(node, rows)| (node, middle(rows))).collect();
    node_tops.sort_by_key(|(_, top)| *top);
    let mut free = 0;
    for (_, top) in &mut node_tops {
        *top = free.max(*top);
        free = *top + NODE_SPACING;
    }
    node_tops
}

/// The ids of the mappings of the node that is under the pointer or has the focus.
#[derive(Clone, Copy)]
struct Highlight(RwSignal<Vec<u32>>);

impl Highlight {
    fn includes_any(self, ids: &[u32]) -> bool {
        self.0.read().iter().any(|id| ids.contains(id))
    }

    /// `sentence` says in words what the node's lines show.
    fn node(self, mappings: &[&Mapping], top: usize, sentence: String, content: AnyView) -> AnyView {
        let ids = StoredValue::new(mappings.iter().map(|mapping| mapping.id).collect::<Vec<_>>());
        let (on, off) = (move || self.0.set(ids.get_value()), move || _ = self.0.try_set(Vec::new()));
        let title = sentence.clone();
        view! {
            <li class="node" tabindex="0" style:top=format!("{top}px") title=title
                class:lit=move || self.includes_any(&ids.read_value())
                on:mouseenter=move |_| on() on:focus=move |_| on() on:mouseleave=move |_| off() on:blur=move |_| off()>
                {content}<span class="unseen">{sentence}</span>
            </li>
        }
        .into_any()
    }
}

fn picture(groups: &[Group], has_providers: bool) -> AnyView {
    let highlight = Highlight(RwSignal::default());
    let placed = || groups.iter().enumerate().flat_map(|(row, group)| group.iter().map(move |mapping| (row, mapping)));
    let mut sources = BTreeMap::<_, Vec<_>>::new();
    for (row, mapping) in placed() {
        sources.entry((&mapping.role_name, &mapping.role)).or_default().push(row);
    }
    let roles = node_tops(sources);
    let height = roles.last().map_or(0, |(_, top)| top + NODE_SPACING).max(groups.len() * NODE_SPACING);

    let (mut lines, mut role_nodes) = (Vec::new(), Vec::new());
    for ((name, slug), top) in roles {
        let (rows, mappings): (Vec<_>, Vec<_>) = placed().filter(|(_, mapping)| mapping.role == *slug).unzip();
        for (row, mapping) in rows.into_iter().zip(&mappings) {
            let (from, to, id) = (row * NODE_SPACING + NODE_SPACING / 2, top + NODE_SPACING / 2, mapping.id);
            let is_unused = mapping.last_matched_at.is_none();
            // WebKit strokes a flat curve unevenly.
            let path =
                if from == to { format!("M0 {from}H100") } else { format!("M0 {from}C50 {from} 50 {to} 100 {to}") };
            lines.push(view! {
                <path d=path class:unused=is_unused
                    class:lit=move || highlight.includes_any(&[id]) />
            });
        }
        let group_names: Vec<_> = mappings.iter().map(|mapping| mapping.group.as_str()).collect();
        let content = view! { <span class="muted"><Icon icon=Glyph::Shield /></span>{strong(name)} }.into_any();
        role_nodes.push(highlight.node(&mappings, top, format!("Given by {}.", group_names.join("; ")), content));
    }
    let group_nodes = groups.iter().enumerate().map(|(row, group)| group_node(highlight, row, group, has_providers));
    view! {
        <div class="diagram">
            <div class="diagram-body" style:height=format!("{height}px")>
                <ul aria-label="Groups">{group_nodes.collect_view()}</ul>
                <svg viewBox=format!("0 0 100 {height}") preserveAspectRatio="none" role="img"
                    aria-label="A line from each group to each role that it gives. Both lists say the same in words.">
                    {lines}
                </svg>
                <ul aria-label="Roles">{role_nodes}</ul>
            </div>
        </div>
    }
    .into_any()
}

fn group_node(highlight: Highlight, row: usize, group: &Group, has_providers: bool) -> AnyView {
    let Some(first) = group.first() else { return ().into_any() };
    let members = group.iter().map(|mapping| mapping.members).max().unwrap_or(0);
    let reaches: BTreeSet<_> = group.iter().map(|mapping| mapping.reach_name.clone()).collect();
    let mut details = vec![count_of(members, "member", "members"), Vec::from_iter(reaches).join(" / ")];
    details.extend(has_providers.then(|| first.provider_name.clone()));
    let is_unused = group.iter().all(|mapping| mapping.last_matched_at.is_none());
    let role_in_words = |mapping: &Mapping| {
        let unused = if mapping.last_matched_at.is_none() { ", never matched" } else { "" };
        format!("{} ({}{unused})", mapping.role_name, mapping.reach_name)
    };
    let sentence = format!("Gives {}.", group.iter().map(role_in_words).collect::<Vec<_>>().join(" and "));
    let content = view! {
        <span class="stacked grow">{if first.label.is_empty() { mono(&first.group) } else { strong(&first.label) }}{muted(details.join(" · "))}</span>
        {is_unused.then(never_matched)}
    };
    highlight.node(&Vec::from_iter(group), row * NODE_SPACING, sentence, content.into_any())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn roles_stand_level_with_their_groups_and_never_overlap() {
        let sources = BTreeMap::from([("a", vec![0, 2]), ("b", vec![1]), ("c", vec![5])]);
        assert_eq!(node_tops(sources), [("a", NODE_SPACING), ("b", 2 * NODE_SPACING), ("c", 5 * NODE_SPACING)]);
    }
}

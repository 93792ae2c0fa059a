//! Groups: their list, one group's members and rules, and its form.

use campuscore_shared::{
    endpoint::WithFields,
    permissions::{Group, GroupApps, GroupSettings, Rule},
};

use super::{
    declared_types,
    rule_editor::{self, RuleDraft},
    rules, unused,
};
use crate::prelude::*;

const EVERYONE: &str = "everyone";
const NAMES_SHOWN: usize = 50;

pub fn table() -> AnyView {
    let columns = vec![
        Column::new("Group"),
        Column::new("Roles").hidden_when_narrow(),
        Column::new("Rules"),
        Column::new("Members").number(),
    ];
    view! {
        <Table noun=("group", "groups") columns source=RowSource::new(|list| ListGroups { list }, row) icon=Glyph::People
            empty="A group gives its members rules.">
            {create_button("New group", Action::Configure, || form(None))}
        </Table>
    }
    .into_any()
}

fn row(group: Group) -> Row {
    let idle = group.never_applies.iter().flatten().count() as u64;
    let idle = (idle > 0).then(|| badge(Tone::Warning, count_of(idle, "never applies", "never apply")));
    let roles = match group.slug.as_str() {
        EVERYONE => muted("Every active person"),
        _ if group.roles.is_empty() => muted("None"),
        _ => badges(names_of(&group.roles), 2),
    };
    let rules = (text(count_of(group.rules.len() as u64, "rule", "rules")), idle).into_any();
    let name = match group.apps.is_empty() {
        true => strong(group.name),
        false => stacked(group.name, format!("Managed by {}", group.apps.join(", "))),
    };
    Row::new(vec![name, roles, rules, text(thousands(group.size))]).opens(group.slug)
}

pub fn drawer(slug: String) -> AnyView {
    let group = Workspace::get().api.watch(move || GetGroup { slug: slug.clone() });
    let title = Signal::derive(move || group.get().and_then(Result::ok).map_or("Group".to_owned(), |group| group.name));
    view! { <Drawer title>{loaded(group, details)}</Drawer> }.into_any()
}

fn details(group: Group) -> AnyView {
    let workspace = Workspace::get();
    let Group { slug, name, rights, .. } = &group;
    let names = |all: &[Named]| if all.is_empty() { muted("None") } else { badges(names_of(all), NAMES_SHOWN) };
    let size = count_of(group.size, "person", "people");
    let mut lines = vec![("Slug", mono(slug))];
    lines.extend(
        (!group.apps.is_empty()).then(|| ("Managed by", text(format!("The host of {}", group.apps.join(", "))))),
    );
    lines.extend(match slug.as_str() {
        EVERYONE => vec![("Members", text(format!("Every active person: {size}")))],
        _ => vec![("Members", text(size)), ("By role", names(&group.roles)), ("By name", names(&group.people))],
    });
    let deletion = Write::then(DeleteGroup { slug: slug.clone() }, format!("Deleted {name}."), move |_| {
        workspace.app.select(None)
    })
    .if_unchanged(rights)
    .destructive(format!("{name} is deleted, and its rules stop applying to its members."))
    .button("Delete", format!("Delete {name}?"), rights.refusal(Can::Delete));
    let rules = match group.rules.is_empty() {
        true => muted("This group has no rules yet."),
        false => {
            let rules = group.rules.iter().zip(&group.never_applies).map(rule).collect_view();
            view! { <ol class="rules">{rules}</ol> }.into_any()
        }
    };
    let caveat = (!group.roles.is_empty() && !group.rules.is_empty() && !workspace.campuses().is_empty()).then(|| {
        view! { <p class="hint">"For a member by role, an Allow holds only on the campuses that their role reaches."</p> }
    });
    let (refusal, edit) = (rights.refusal(Can::Edit), form_opener(&Some(group.clone()), form));
    view! {
        {facts(lines)}
        <div class="actions"><Button label="Edit group" look=ButtonLook::Primary refusal press=edit />{deletion}</div>
        <div class="group-rules"><Section title="Rules">{rules}{caveat}</Section></div>
    }
    .into_any()
}

fn rule((rule, never_applies): (&Rule, &Option<String>)) -> AnyView {
    let reason = never_applies.clone().map(|reason| view! { <p class="hint">{reason}</p> });
    let mark = reason.is_some().then(|| badge(Tone::Warning, "Never applies"));
    view! { <li><div class="grow">{rules::in_words(rule)}{reason}</div>{mark}</li> }.into_any()
}

fn form(old: Option<Group>) -> AnyView {
    let api = Workspace::get().api;
    let (is_new, title) =
        (old.is_none(), old.as_ref().map_or("New group".to_owned(), |it| format!("Edit {}", it.name)));
    let old_apps = old.as_ref().map(|old| old.apps.clone()).unwrap_or_default();
    let apps = RwSignal::new(old_apps.join(", "));
    let (slug, name, people, roles, rules, rights) =
        old.map(|old| (old.slug, old.name, old.people, old.roles, old.rules, old.rights)).unwrap_or_default();
    let is_everyone = slug == EVERYONE;
    let (slug, name) = (RwSignal::new(slug), RwSignal::new(name));
    let (people, roles) = (RwSignal::new(people), RwSignal::new(roles));
    let rules = RwSignal::new(rules.iter().map(RuleDraft::of_rule).collect::<Vec<_>>());
    let existing = api.watch_future(move || {
        is_new.then(|| api.all::<Group>(ListGroups { list: ListQuery::default() }.into_request()))
    });
    let write = move || {
        let slug = filled(slug).unwrap_or_default();
        if is_new {
            unused(existing, "slug", |group| group.slug.eq_ignore_ascii_case(&slug))?;
        }
        let rules = rules.get().into_iter().map(RuleDraft::rule).collect();
        let body = GroupSettings { name: name.get(), members: keys_of(people), roles: keys_of(roles), rules };
        let put = WithFields(PutGroup { slug, body }, GroupApps { apps: edited(words_of(apps), &old_apps) });
        Ok(Write::new(put, format!("Saved {}.", name.get())).if_unchanged(&rights))
    };
    let naming = move || match is_new {
        true => view! { <div class="pair even"><NameAndSlug name slug /></div> }.into_any(),
        false => view! { <TextField label="Name" name="name" value=name /> }.into_any(),
    };
    let members = move || {
        match is_everyone {
        true => muted("Every active person is in this group, so it lists no members."),
        false => view! {
            <div class="pair even">
                <Picker label="Roles" name="roles" among=PickerList::Roles chosen=roles multiple=true
                    hint="Holders are members, within their role's campus reach." />
                <Picker label="Named members" name="members" among=PickerList::People chosen=people multiple=true
                    hint="A named member is not limited by campus reach." />
            </div>
            <TextField label="Managed by the host of" name="apps" value=apps optional=true placeholder="No app"
                hint="A key for these apps can then change its members and rules. It can have rules for no other app." />
        }
        .into_any(),
    }
    };
    view! {
        <WriteForm title write>
            {naming()}
            {members()}
            {loaded(declared_types(), move |types| rule_editor::rules(rules, types))}
        </WriteForm>
    }
    .into_any()
}

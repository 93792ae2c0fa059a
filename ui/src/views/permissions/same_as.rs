//! Giving one person the groups of another, group by group.

use campuscore_shared::permissions::{Joining, Membership};

use crate::prelude::*;

pub fn draw() -> AnyView {
    let (person, model) = (RwSignal::new(Vec::<Named>::new()), RwSignal::new(Vec::<Named>::new()));
    let result = keyed(
        move || person.get().pop().zip(model.get().pop()),
        |pair| match pair {
            Some((person, model)) => compare(person, model),
            None => view! {
                <Empty icon=Glyph::People title="Choose two people"
                    detail="You see the colleague's groups, and tick those that the person should join." />
            }
            .into_any(),
        },
    );
    view! {
        <div class="workbench">
            <div class="bench-input">
                <Picker label="Give this person" among=PickerList::People chosen=person />
                <Picker label="The same as" among=PickerList::People chosen=model />
                <p class="hint">"Only groups are copied. Roles, folders and features stay as they are."</p>
                {(!Workspace::get().can(Action::Configure)).then(|| view! {
                    <Notice>"You can compare groups. Only an admin of all campuses can add someone to one."</Notice>
                })}
            </div>
            <section class="bench-result" aria-label="Groups" tabindex="0">{result}</section>
        </div>
    }
    .into_any()
}

fn compare(person: Named, model: Named) -> AnyView {
    let api = Workspace::get().api;
    let users = [person.key.clone(), model.key.clone()];
    let both = api.watch_future(move || {
        let [own, theirs] = users
            .clone()
            .map(|user| api.all::<Membership>(ListMemberships { user, list: ListQuery::default() }.into_request()));
        Some(async move { Ok((own.await?, theirs.await?)) })
    });
    loaded(both, move |(own, theirs)| match theirs.is_empty() {
        true => {
            let detail = format!("{} is in no group but Everyone.", model.name);
            view! { <Empty icon=Glyph::People title="Nothing to copy" detail /> }.into_any()
        }
        false => choices(person.clone(), &model, &own, &theirs),
    })
}

/// "by name and by the role Advisor".
fn membership_in_words(membership: &Membership) -> String {
    let roles = membership.roles.iter().map(|role| format!("by the role {}", role.name));
    let by_name = membership.is_named.then(|| "by name".to_owned());
    by_name.into_iter().chain(roles).collect::<Vec<_>>().join(" and ")
}

fn choices(person: Named, model: &Named, own: &[Membership], theirs: &[Membership]) -> AnyView {
    let workspace = Workspace::get();
    let ticked = RwSignal::new(Vec::<String>::new());
    let choice = |membership: &Membership| {
        let Named { key, name } = membership.group.clone();
        let own = own.iter().find(|own| own.group.key == key);
        let is_named = own.is_some_and(|own| own.is_named);
        let toggle = move |event| {
            ticked.update(|ticked| {
                ticked.retain(|other| *other != key);
                ticked.extend(event_target_checked(&event).then(|| key.clone()));
            });
        };
        view! {
            <li>
                <div class="grow">
                    <label class="check strong">
                        <input type="checkbox" prop:checked=is_named disabled=is_named on:change=toggle />{name}
                    </label>
                    <p class="hint">{format!("{} is in {}.", model.name, membership_in_words(membership))}</p>
                </div>
                {own.map(|own| badge(Tone::Accent, format!("Already in {}", membership_in_words(own))))}
            </li>
        }
    };
    let choices = theirs.iter().map(choice).collect_view();
    let caution = format!(
        "{} joins by name. A named member is not limited by campus reach, and stays in the group when their roles end.",
        person.name
    );
    let join = move || {
        let groups = ticked.get();
        let what = format!("{} to {}", person.name, count_of(groups.len() as u64, "group", "groups"));
        let refusal = workspace
            .refusal(Action::Configure)
            .or_else(|| groups.is_empty().then(|| "Tick a group first.".to_owned()));
        let write =
            Write::new(JoinGroups { user: person.key.clone(), body: Joining { groups } }, format!("Added {what}."));
        let press = write.press_handler(workspace, format!("Add {what}?"), "Add");
        view! { <Button label="Add to the ticked groups" look=ButtonLook::Primary refusal press /> }
    };
    view! {
        <ul class="held memberships">{choices}</ul>
        <Notice tone=Tone::Warning><p>{caution}</p></Notice>
        <div class="actions">{join}</div>
    }
    .into_any()
}

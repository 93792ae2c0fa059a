//! The step that shows how each column of a file is read, and lets that be corrected.

use std::collections::BTreeSet;

use campuscore_shared::{
    endpoint::Endpoint,
    from_word,
    roles::Role,
    rosters::{DateOrder, Meaning, Reading, RosterColumn, RosterColumns},
    word_of,
};

use crate::{api::Remote, prelude::*};

/// The value of the choice that stands for no role, since the empty one is for no choice.
const NO_ROLE: &str = "-";

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
enum Kind {
    Role,
    Status,
    Campus,
}

/// A line with a choice at its end. An empty `current` asks for one.
fn line(
    name: String,
    detail: String,
    options: Vec<Named>,
    current: Signal<String>,
    choose: impl Fn(String) + 'static,
) -> AnyView {
    let option = move |Named { key, name }| {
        let own = key.clone();
        view! { <option value=key prop:selected=move || current.get() == own>{name}</option> }
    };
    view! {
        <li>
            <div class="grow">{stacked(name.clone(), detail)}</div>
            <select aria-label=format!("{name} means") aria-invalid=move || current.read().is_empty().then_some("true")
                on:change=move |event| choose(event_target_value(&event))>
                <option value="" disabled hidden prop:selected=move || current.read().is_empty()>"Choose…"</option>
                {options.into_iter().map(option).collect_view()}
            </select>
        </li>
    }
    .into_any()
}

pub fn step(read: Remote<RosterColumns>, reading: RwSignal<Reading>) -> AnyView {
    // A refused correction leaves the columns on screen, to be corrected again.
    let known = Memo::new(move |last: Option<&Option<RosterColumns>>| {
        read.get().and_then(Result::ok).or(last.cloned().flatten())
    });
    let columns = move || known.get().map(|known| known.columns).unwrap_or_default();
    let column = move |(header, samples): (String, Vec<String>)| {
        let own = header.clone();
        let meaning = move || {
            let meaning = columns().into_iter().find(|column| column.header == own).and_then(|column| column.meaning);
            meaning.map(|meaning| word_of(&meaning)).unwrap_or_default()
        };
        let options = Meaning::ALL.map(|(meaning, name)| Named::new(word_of(&meaning), name)).to_vec();
        line(header.clone(), samples.join(" · "), options, Signal::derive(meaning), move |word| {
            reading.update(|reading| reading.columns.extend(from_word(&word).map(|meaning| (header.clone(), meaning))));
        })
    };
    let headers = move || columns().into_iter().map(|column| (column.header, column.samples)).collect::<Vec<_>>();
    let list = keyed(headers, move |headers| {
        view! { <ul class="held meanings">{headers.into_iter().map(column).collect_view()}</ul> }.into_any()
    });
    let fault = move || read.get()?.err().map(crate::write::failure);
    let asks_order =
        move || reading.read().dates.is_some() || columns().iter().any(|column| column.has_unsettled_dates);
    let sheets = move || known.get().map(|known| known.skipped_sheets).filter(|sheets| !sheets.is_empty());
    view! {
        <h3>"Columns"{move || known.get().map(|known| format!(" of {}", count_of(known.rows, "row", "rows")))}</h3>
        {fault}
        {move || (read.read().is_none()).then(|| view! { <Skeleton /> })}
        {list}
        {translations(Signal::derive(columns), reading)}
        {keyed(asks_order, move |asks| asks.then(|| date_order(reading)).into_any())}
        {keyed(sheets, move |sheets| sheets.map(|sheets| other_sheets(sheets, reading)).into_any())}
    }
    .into_any()
}

fn date_order(reading: RwSignal<Reading>) -> AnyView {
    let options = [(DateOrder::DayFirst, "3 April 2027"), (DateOrder::MonthFirst, "4 March 2027")];
    let options = options.map(|(order, day)| Named::new(word_of(&order), day)).to_vec();
    let current = Signal::derive(move || reading.read().dates.map(|order| word_of(&order)).unwrap_or_default());
    let choose = move |word: String| reading.update(|reading| reading.dates = from_word(&word));
    view! { <ul class="held meanings">{line("03/04/2027".to_owned(), "A date such as this".to_owned(), options, current, choose)}</ul> }.into_any()
}

fn other_sheets(sheets: Vec<String>, reading: RwSignal<Reading>) -> AnyView {
    let offer = move |sheet: String| {
        let label = format!("Read {sheet}");
        view! { <Button label press=move || reading.set(Reading { sheet: Some(sheet.clone()), ..Reading::default() }) /> }
    };
    view! {
        <Notice tone=Tone::Warning>
            <p>"One sheet is read, and these are skipped."</p>
            <div class="actions">{sheets.into_iter().map(offer).collect_view()}</div>
        </Notice>
    }
    .into_any()
}

/// The values that are no role, status or campus of ours, and those that have been translated.
fn translations(columns: Signal<Vec<RosterColumn>>, reading: RwSignal<Reading>) -> AnyView {
    let workspace = Workspace::get();
    let roles = workspace
        .api
        .watch_future(move || Some(workspace.api.all::<Role>(ListRoles { list: ListQuery::default() }.into_request())));
    let values = move || {
        let kind = |column: &RosterColumn| match column.meaning {
            Some(Meaning::Roles | Meaning::Role) => Kind::Role,
            Some(Meaning::Campus | Meaning::HomeCampus) => Kind::Campus,
            _ => Kind::Status,
        };
        let Reading { roles: as_roles, statuses, campuses, .. } = reading.get();
        let mut values = BTreeSet::new();
        columns
            .read()
            .iter()
            .for_each(|column| values.extend(column.unknown_values.iter().map(|it| (kind(column), it.clone()))));
        values.extend(
            as_roles.into_keys().map(|it| (Kind::Role, it)).chain(campuses.into_keys().map(|it| (Kind::Campus, it))),
        );
        values.extend(statuses.into_keys().map(|it| (Kind::Status, it)));
        (values, roles.read().is_some())
    };
    let value = move |(kind, value): (Kind, String)| {
        let (about, options) = match kind {
            Kind::Role => {
                let roles = roles
                    .get()
                    .and_then(Result::ok)
                    .unwrap_or_default()
                    .into_iter()
                    .map(|role| Named::new(role.slug, role.name));
                ("In a column of roles", [Named::new(NO_ROLE, "No role")].into_iter().chain(roles).collect())
            }
            Kind::Status => ("A status", vec![Named::new("true", "Active"), Named::new("false", "Inactive")]),
            Kind::Campus => ("A campus", workspace.campuses()),
        };
        let own = StoredValue::new(value.clone());
        let current = move || {
            let (reading, value) = (reading.read(), own.get_value());
            let current = match kind {
                Kind::Role => {
                    reading.roles.get(&value).map(|slug| if slug.is_empty() { NO_ROLE } else { slug }.to_owned())
                }
                Kind::Status => reading.statuses.get(&value).map(bool::to_string),
                Kind::Campus => reading.campuses.get(&value).cloned(),
            };
            current.unwrap_or_default()
        };
        line(value, about.to_owned(), options, Signal::derive(current), move |choice| {
            reading.update(|reading| match kind {
                Kind::Role => {
                    _ = reading.roles.insert(own.get_value(), if choice == NO_ROLE { String::new() } else { choice })
                }
                Kind::Status => _ = reading.statuses.insert(own.get_value(), choice == "true"),
                Kind::Campus => _ = reading.campuses.insert(own.get_value(), choice),
            });
        })
    };
    keyed(values, move |(values, _)| {
        let lines = values.into_iter().map(value).collect_view();
        (!lines.is_empty()).then(|| view! { <h3>"Values"</h3><ul class="held meanings">{lines}</ul> }).into_any()
    })
}

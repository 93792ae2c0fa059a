//! Keys with which host applications ask for decisions.

use campuscore_shared::{
    ErrorCode,
    endpoint::{WithFields, WithLaterFields},
    first_few,
    service_keys::{KeyApps, KeyProvider, KeyScope, NewServiceKey, Rotation, ServiceKey},
};

use crate::{prelude::*, views::directory};

const SCOPES: [KeyScope; 8] = [
    KeyScope::Decide,
    KeyScope::ReportLogins,
    KeyScope::RegisterFolders,
    KeyScope::ManageGroups,
    KeyScope::ReadEmails,
    KeyScope::Provision,
    KeyScope::Import,
    KeyScope::Configure,
];
const OVERLAPS: [(&str, &str); 5] =
    [("0", "None: it stops now"), ("1", "1 hour"), ("24", "1 day"), ("168", "7 days"), ("720", "30 days")];

/// A scope's name, and what it lets an application do.
fn in_words(scope: KeyScope) -> (&'static str, &'static str) {
    match scope {
        KeyScope::Decide => ("Decide", "Ask who may do what. This changes nobody's access."),
        KeyScope::ReportLogins => ("Report logins", "Report a login with its groups, which gives and revokes roles."),
        KeyScope::RegisterFolders => ("Register folders", "Add the folders that the application makes."),
        KeyScope::ManageGroups => ("Manage groups", "Edit its own app groups, with rules for its own apps only."),
        KeyScope::ReadEmails => ("Read emails", "Get emails, not ids, when it searches for who has access."),
        KeyScope::Provision => ("Provision", "Send people and groups by SCIM, which gives and revokes roles."),
        KeyScope::Import => ("Import", "Load people and folders from files. It can never make an admin."),
        KeyScope::Configure => ("Configure", "Apply the configuration file. It can never make an admin."),
        KeyScope::SyncRegistry => ("Sync the registry", "Replace the vendor's list of features."),
    }
}

pub fn columns() -> Vec<Column> {
    vec![
        Column::new("Service key").wide(),
        Column::new("Scopes").wide(),
        Column::new("Status"),
        Column::new("Last used").time(),
        Column::ACTIONS,
    ]
}

pub fn table() -> AnyView {
    let columns = columns();
    view! {
        <Table noun=("service key", "service keys") columns source=RowSource::new(|list| ListServiceKeys { list }, row)
            icon=Glyph::Key empty="An application needs a key to ask who may do what.">
            {create_button("New service key", Action::ManageCredentials, create)}
        </Table>
    }
    .into_any()
}

fn row(key: ServiceKey) -> Row {
    let ServiceKey { id, name, rights, .. } = &key;
    let revocation = Write::new(RevokeServiceKey { id: id.to_string() }, format!("Revoked {name}."))
        .if_unchanged(rights)
        .destructive(format!("Any application that uses the key {name} is refused from its next request."));
    let actions = key.works.then(|| {
        (
            row_action(Glyph::Rotate, format!("Rotate {name}"), rights.refusal(Can::Edit), form_opener(&key, rotate)),
            revocation.row_action("Revoke", name, rights.refusal(Can::Revoke)),
        )
    });
    row_with(&key, actions.into_any())
}

pub fn row_with(key: &ServiceKey, actions: AnyView) -> Row {
    let above = |line: AnyView, detail: AnyView| {
        view! { <span class="stacked">{line}<span class="clip muted">{detail}</span></span> }.into_any()
    };
    let status = match (key.works, key.ends_at) {
        (true, None) => badge(Tone::Good, "Works"),
        (true, Some(end)) => above(text("Works until"), local_time(end)),
        (false, end) => above(text("Ended"), end.map(local_time).into_any()),
    };
    let named = |scope: &KeyScope| match scope {
        KeyScope::ManageGroups => format!("{} of {}", in_words(*scope).0, first_few(&key.apps, 0)),
        _ => in_words(*scope).0.to_owned(),
    };
    Row::new(vec![
        above(strong(&key.name), ("Created ", local_day(key.created_at)).into_any()),
        text(key.scopes.iter().map(named).collect::<Vec<_>>().join(", ")),
        status,
        key.last_used_at.map_or_else(|| muted("Never"), local_time),
        actions,
    ])
}

pub fn show_token(dialogs: Dialogs, key: ServiceKey) {
    let address = key.provider.map(|_| format!(" Its SCIM address is {}.", directory::scim_address()));
    let advice = format!("Put this in the configuration of {}.{}", key.name, address.unwrap_or_default());
    show_secret(dialogs, "Service key ready", "Service key", key.token, advice);
}

fn create() -> AnyView {
    form(KeyScope::Decide, None)
}

/// A new key that has this one scope ticked.
pub fn form(first: KeyScope, provider: Option<Named>) -> AnyView {
    let dialogs = Workspace::get().dialogs;
    let (name, provider) = (RwSignal::new(String::new()), RwSignal::new(Vec::from_iter(provider)));
    let scopes = SCOPES.map(|scope| (scope, RwSignal::new(scope == first)));
    let has = move |wanted| scopes.iter().any(|(scope, ticked)| *scope == wanted && ticked.get());
    let apps = RwSignal::new(String::new());
    let write = move || {
        let scopes = scopes.iter().filter(|(_, ticked)| ticked.get()).map(|(scope, _)| *scope).collect();
        let body = NewServiceKey { name: name.get(), scopes: Some(scopes) };
        let provider = has(KeyScope::Provision).then(|| required(provider, "provider")).transpose()?;
        let apps = has(KeyScope::ManageGroups).then(|| words_of(apps));
        Ok(Write::then(
            WithLaterFields(WithFields(CreateServiceKey { body }, KeyProvider { provider }), KeyApps { apps }),
            "Service key created.",
            move |key| show_token(dialogs, key),
        ))
    };
    let tick = |(scope, value)| {
        let (label, hint) = in_words(scope);
        view! { <CheckField label hint value /> }
    };
    view! {
        <WriteForm title="New service key" verb="Create" write>
            <TextField label="Name" name="name" value=name hint="The application that will use it." />
            <fieldset class="field">
                <legend>"Scopes"</legend>
                {scopes.into_iter().map(tick).collect_view()}
                {Labelling::new("scopes").note("")}
            </fieldset>
            {move || has(KeyScope::ManageGroups).then(|| view! {
                <TextField label="Apps" name="apps" value=apps placeholder="forums, lms"
                    hint="The first part of its permissions, as forums is of forums.post.edit." />
            })}
            {move || has(KeyScope::Provision).then(|| view! {
                <Picker label="Identity provider" name="provider" among=PickerList::Providers chosen=provider
                    hint="The groups that it sends meet this provider's mappings." />
            })}
        </WriteForm>
    }
    .into_any()
}

fn rotate(ServiceKey { id, name, rights, .. }: ServiceKey) -> AnyView {
    let dialogs = Workspace::get().dialogs;
    let (title, hours) = (format!("Rotate {name}"), RwSignal::new("24".to_owned()));
    let write = move || {
        let overlap_hours = hours.get().parse().map_err(|_| Problem::of(ErrorCode::Required, "Choose an overlap."))?;
        let rotation = RotateServiceKey { id: id.to_string(), body: Rotation { overlap_hours } };
        Ok(Write::then(rotation, format!("Rotated {name}."), move |key| show_token(dialogs, key)).if_unchanged(&rights))
    };
    let options = OVERLAPS.map(|(hours, words)| Named::new(hours, words)).to_vec();
    view! {
        <WriteForm title verb="Rotate" write>
            <p class="muted">"You get a new key with the same name and scopes."</p>
            <SelectField label="Overlap" name="overlap_hours" value=hours options
                hint="How long the old key still works, while you put the new one in place." />
        </WriteForm>
    }
    .into_any()
}

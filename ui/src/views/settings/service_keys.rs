//! Keys with which host applications ask for decisions.

use campuscore_shared::service_keys::{NewServiceKey, ServiceKey};

use crate::prelude::*;

pub fn table() -> AnyView {
    let columns = vec![
        Column::new("Service key").wide(),
        Column::new("Status").narrow(),
        Column::new("Created").time(),
        Column::ACTIONS,
    ];
    view! {
        <Table noun=("service key", "service keys") columns source=Source::new(|list| ListServiceKeys { list }, row)
            icon=Glyph::Key empty="An application needs a key to ask who may do what.">
            {creator("New service key", Action::ManageCredentials, create)}
        </Table>
    }
    .into_any()
}

fn row(ServiceKey { id, name, created_at, ends_at, rights, .. }: ServiceKey) -> Row {
    let revocation = Write::new(RevokeServiceKey { id: id.to_string() }, format!("Revoked {name}."))
        .matching(&rights)
        .destructive(format!("Any application that uses the key {name} is refused from its next request."));
    Row::new(vec![
        strong(&name),
        if ends_at.is_some() { badge(Tone::Plain, "Revoked") } else { badge(Tone::Good, "Active") },
        local_time(created_at),
        ends_at.is_none().then(|| revocation.row_action("Revoke", &name, rights.refusal(Can::Revoke))).into_any(),
    ])
}

fn create() -> AnyView {
    let dialogs = Workspace::get().dialogs;
    let name = RwSignal::new(String::new());
    let write = move || {
        Ok(Write::then(
            CreateServiceKey { body: NewServiceKey { name: name.get(), scopes: None } },
            "Service key created.",
            move |key| {
                let advice = format!(
                    "Put this in the configuration of {}. It can ask for decisions, and change nothing.",
                    key.name
                );
                show_secret(dialogs, "Service key ready", "Service key", key.token, advice);
            },
        ))
    };
    view! {
        <WriteForm title="New service key" verb="Create" write>
            <TextField label="Name" name="name" value=name hint="The application that will use it." />
        </WriteForm>
    }
    .into_any()
}

//! The vendor's keys, which can only sync the registry.

use campuscore_shared::service_keys::{NewRegistryKey, ServiceKey};

use crate::{prelude::*, views::settings::service_keys};

pub fn table() -> AnyView {
    view! {
        <Table noun=("registry key", "registry keys") columns=service_keys::columns() icon=Glyph::Key
            source=RowSource::new(|list| ListRegistryKeys { list }, row) empty="With one, each deploy can sync the registry.">
            {create_button("New registry key", Action::ManagePlatform, create)}
        </Table>
    }
    .into_any()
}

fn row(key: ServiceKey) -> Row {
    let ServiceKey { id, name, rights, .. } = &key;
    let revocation = Write::new(RevokeRegistryKey { id: id.to_string() }, format!("Revoked {name}."))
        .destructive(format!("Any deploy that uses the key {name} can no longer sync the registry."));
    service_keys::row_with(
        &key,
        key.works.then(|| revocation.row_action("Revoke", name, rights.refusal(Can::Revoke))).into_any(),
    )
}

fn create() -> AnyView {
    let (dialogs, name) = (Workspace::get().dialogs, RwSignal::new(String::new()));
    let write = move || {
        let create = CreateRegistryKey { body: NewRegistryKey { name: name.get() } };
        Ok(Write::then(create, "Registry key created.", move |key| service_keys::show_token(dialogs, key)))
    };
    view! {
        <WriteForm title="New registry key" verb="Create" write>
            <TextField label="Name" name="name" value=name hint="The pipeline that will use it. It can do nothing else." />
        </WriteForm>
    }
    .into_any()
}

//! The deployment's tenants, as the vendor sees them.

use campuscore_shared::{
    endpoint::WithFields,
    tenants::{NewTenant, Tenant, TenantAllowances, TenantPatch},
};

use crate::prelude::*;

pub fn page() -> AnyView {
    let columns = vec![
        Column::new("Tenant").wide(),
        Column::new("Status").narrow(),
        Column::new("Features"),
        Column::new("Support access"),
        Column::new("Admin cap").number().hidden_when_narrow(),
        Column::ACTIONS,
    ];
    view! {
        <Page title="Tenants" about="The institutions on this deployment. Their data stays closed to you without a support grant."
            actions=create_button("New tenant", Action::ManagePlatform, create)>
            <Table noun=("tenant", "tenants") columns source=RowSource::new(|list| ListTenants { list }, row)
                icon=Glyph::Tenants empty="Create a tenant, and send its first admin the invitation." />
        </Page>
    }
    .into_any()
}

fn row(tenant: Tenant) -> Row {
    let workspace = Workspace::get();
    let support = match (tenant.my_grant_until, tenant.waiting_tokens, tenant.active_grants) {
        (Some(until), ..) => view! { {badge(Tone::Warning, "Yours")}{countdown(until)} }.into_any(),
        (None, 0, 0) => view! { <span class="muted"><Icon icon=Glyph::Lock /></span>{muted("No access")} }.into_any(),
        (None, 0, grants) => text(count_of(grants, "colleague inside", "colleagues inside")),
        (None, waiting, _) => badge(Tone::Accent, count_of(waiting, "token waiting", "tokens waiting")),
    };
    let status = match tenant.admin_invited_until {
        _ if tenant.is_suspended => badge(Tone::Bad, "Suspended"),
        Some(until) => invited_badge(until),
        None => badge(Tone::Good, "Active"),
    };
    let refusal = tenant.rights.refusal(Can::Edit);
    Row::new(vec![
        stacked(tenant.name.clone(), tenant.slug.clone()),
        status,
        text(format!("{} of {} on", tenant.features_enabled, tenant.features_available)),
        support,
        text(tenant.max_admins.to_string()),
        row_action(Glyph::Edit, format!("Edit {}", tenant.name), refusal, form_opener(&tenant, edit)),
    ])
    .leads_to(workspace.app.here().in_tenant(Some(tenant.slug)))
}

fn create() -> AnyView {
    let dialogs = Workspace::get().dialogs;
    let [name, slug, admin_name, admin_email] = [(); 4].map(|()| RwSignal::new(String::new()));
    let write = move || {
        let admin_email = filled(admin_email).unwrap_or_default();
        let body = NewTenant { slug: slug.get(), name: name.get(), admin_email, admin_name: filled(admin_name) };
        let done = format!("Created {}.", body.name);
        Ok(Write::then(CreateTenant { body }, done, move |created| show_invitation(dialogs, created.admin)))
    };
    view! {
        <WriteForm title="New tenant" verb="Create" write>
            <NameAndSlug name slug />
            <TextField label="First admin's email" name="admin_email" value=admin_email
                hint="You get an invitation to send them. Only they can let anyone else in." />
            <TextField label="First admin's name" name="admin_name" value=admin_name optional=true />
        </WriteForm>
    }
    .into_any()
}

fn edit(tenant: Tenant) -> AnyView {
    let title = format!("Edit {}", tenant.name);
    let (name, cap) = (RwSignal::new(tenant.name.clone()), RwSignal::new(tenant.max_admins.to_string()));
    let [suspended, mfa, roles] = [tenant.is_suspended, tenant.require_mfa, tenant.admins_add_roles].map(RwSignal::new);
    let write = move || {
        let body = TenantPatch {
            name: edited(name.get(), &tenant.name),
            is_suspended: edited(suspended.get(), &tenant.is_suspended),
            max_admins: edited(whole_number(cap, "max_admins")?, &tenant.max_admins),
            require_mfa: edited(mfa.get(), &tenant.require_mfa),
        };
        let suspends = body.is_suspended == Some(true);
        let allowances = TenantAllowances { admins_add_roles: edited(roles.get(), &tenant.admins_add_roles) };
        let write = Write::new(WithFields(UpdateTenant { body }, allowances), format!("Saved {}.", name.get()));
        let write = write.in_tenant(&tenant.slug).if_unchanged(&tenant.rights);
        let effect = format!("{} is suspended until you lift it. Its data is kept.", tenant.name);
        Ok(if suspends { write.destructive(effect) } else { write })
    };
    view! {
        <WriteForm title write>
            <TextField label="Name" name="name" value=name />
            <TextField label="Admin cap" name="max_admins" kind="number" value=cap
                hint="The most institution admins that it may have, over all its campuses." />
            <CheckField label="Admins need an authenticator" name="require_mfa" value=mfa
                hint="Institution and campus admins must set one up before anything else works." />
            <CheckField label="Its admins may add roles" value=roles hint="Otherwise only the vendor can." />
            <CheckField label="Suspended" name="is_suspended" value=suspended hint="Its data is kept, and nobody gets in." />
        </WriteForm>
    }
    .into_any()
}

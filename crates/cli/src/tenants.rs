//! Tenants.

use campuscore_shared::{
    ListQuery, api,
    endpoint::WithFields,
    tenants::{CreatedTenant, NewTenant, Tenant, TenantAllowances, TenantPatch},
};
use clap::Subcommand;

use crate::{
    Outcome,
    options::ListArguments,
    output::{self, Lines, yes_no},
    server::Server,
};

#[derive(Subcommand)]
pub enum Command {
    /// List the deployment's tenants (superusers)
    List(ListArguments),
    /// Create a tenant and invite its first admin (superusers)
    Create {
        slug: String,
        #[arg(long)]
        name: String,
        #[arg(long, value_name = "EMAIL")]
        admin_email: String,
        #[arg(long, value_name = "NAME")]
        admin_name: Option<String>,
    },
    /// Rename or suspend the tenant that --tenant names, or set its policies (superusers)
    Set {
        #[arg(long)]
        name: Option<String>,
        #[arg(long)]
        suspended: Option<bool>,
        #[arg(long)]
        max_admins: Option<u32>,
        #[arg(long)]
        require_mfa: Option<bool>,
        /// Whether its admins of all campuses may add roles
        #[arg(long)]
        admins_add_roles: Option<bool>,
    },
}

impl Command {
    pub async fn run(self, server: &Server<'_>) -> Outcome {
        match self {
            Self::List(listing) => {
                let header = [
                    "slug",
                    "name",
                    "suspended",
                    "available",
                    "enabled",
                    "waiting tokens",
                    "active grants",
                    "invitation",
                ];
                server.list(api::ListTenants { list: ListQuery::default() }, listing, header, row).await
            }
            Self::Set { name, suspended, max_admins, require_mfa, admins_add_roles } => {
                let body = TenantPatch { name, is_suspended: suspended, max_admins, require_mfa };
                server
                    .change_showing_impact(WithFields(
                        api::UpdateTenant { body },
                        TenantAllowances { admins_add_roles },
                    ))
                    .await
            }
            Self::Create { slug, name, admin_email, admin_name } => {
                let body = NewTenant { slug, name, admin_email, admin_name };
                server.change(api::CreateTenant { body }, None, |created| describe(created, server.url())).await
            }
        }
    }
}

fn row(tenant: &Tenant) -> [String; 8] {
    [
        tenant.slug.clone(),
        tenant.name.clone(),
        yes_no(tenant.is_suspended),
        tenant.features_available.to_string(),
        tenant.features_enabled.to_string(),
        tenant.waiting_tokens.to_string(),
        tenant.active_grants.to_string(),
        output::pending_invitation(tenant.admin_invited_until),
    ]
}

fn describe(CreatedTenant { slug, name, admin }: &CreatedTenant, url: &str) -> Lines {
    Lines::of(format!("Tenant: {name} ({slug})")).then(output::invitation(admin, url))
}

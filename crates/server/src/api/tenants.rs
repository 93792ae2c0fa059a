//! Tenants.

use campuscore_policy::{
    institution,
    listing::{self, Search},
    overview::{self, SignInMeans},
    reviews, tenants,
};
use campuscore_shared::{Action, api::*};

use super::support::recoveries;
use crate::{
    auth::invitations,
    http::{Handle, Reply, RequestContext},
    store,
};

impl Handle for ListTenants {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        let search = Search::new(self.list.q.as_deref());
        let mut all = cx.read_each_tenant(tenants::view).await?;
        all.retain(|tenant| search.matches(&[&tenant.name, &tenant.slug]));
        invitations::mark_first_admins(&cx.deployment, cx.now, &mut all).await?;
        listing::sorted_page(all, &self.list, &[("name", &|tenant| &tenant.name), ("slug", &|tenant| &tenant.slug)])
    }
}

impl Handle for CreateTenant {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        let new = &self.body;
        cx.write_together(|platform| async move {
            let (writes, mut created) = cx.deployment.plan_tenant(platform, new).await?;
            created.admin.invitation = cx.unless_dry_run(created.admin.invitation).flatten();
            Ok((writes, created))
        })
        .await
    }
}

impl Handle for GetTenant {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        let mut tenant = tenants::view(&cx.viewer());
        invitations::mark_first_admins(&cx.deployment, cx.now, [&mut tenant]).await?;
        Ok(tenant)
    }
}

impl Handle for UpdateTenant {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        let allowances = cx.added_body::<Self>()?;
        cx.write(|draft| tenants::update_with(draft, &self.body, &allowances), |viewer, ()| Ok(tenants::view(viewer)))
            .await
    }
}

impl Handle for GetInstitution {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        Ok(institution::view(&cx.viewer()))
    }
}

impl Handle for UpdateInstitution {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        cx.write(|draft| institution::update(draft, &self.body), |viewer, ()| Ok(institution::view(viewer))).await
    }
}

impl Handle for GetStanding {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        let mut standing = tenants::standing(&cx.viewer(), cx.snapshot.revision_for(cx.caller()?.actor));
        standing.awaiting_reviews = cx.read(reviews::awaiting);
        recoveries::name_admins(cx, &mut standing.attention).await?;
        Ok(standing)
    }
}

impl Handle for GetOverview {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        let (campus, db, tenant) = (cx.added_query::<Self>()?.campus, &cx.deployment.db, cx.tenant.id);
        let mut means = SignInMeans::default();
        if cx.viewer().may(Action::ManageCredentials) {
            let (providers, holders, invited) = tokio::try_join!(
                store::sso::registered_providers(db, tenant),
                store::passwords::holders(db, tenant),
                store::invitations::pending(db, tenant, cx.now),
            )?;
            means.has_single_sign_on = !providers.is_empty();
            means.password_or_invitation = holders.into_iter().chain(invited.into_keys()).collect();
        }
        cx.read(|viewer| overview::view(viewer, campus.as_deref(), &means))
    }
}

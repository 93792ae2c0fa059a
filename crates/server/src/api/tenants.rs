//! Tenants.

use campuscore_policy::{
    listing::{self, Search},
    tenants,
};
use campuscore_shared::api::*;

use super::support::recoveries;
use crate::http::{Handle, Reply, RequestContext};

impl Handle for ListTenants {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        let search = Search::new(self.list.q.as_deref());
        let mut all = cx.read_each_tenant(tenants::view).await?;
        all.retain(|tenant| search.matches(&[&tenant.name, &tenant.slug]));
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
        Ok(tenants::view(&cx.viewer()))
    }
}

impl Handle for UpdateTenant {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        cx.write(|draft| tenants::update(draft, &self.body), |viewer, ()| Ok(tenants::view(viewer))).await
    }
}

impl Handle for GetStanding {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        // An engineer's own reads are events too, and must not make their console load again and again.
        let revision = if cx.is_vendor() { cx.snapshot.changed_at } else { cx.snapshot.revision };
        let mut standing = tenants::standing(&cx.viewer(), revision);
        recoveries::name_admins(cx, &mut standing.attention).await?;
        Ok(standing)
    }
}

impl Handle for GetOverview {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        Ok(cx.read(tenants::overview))
    }
}

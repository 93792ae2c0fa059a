//! The vendor's view of a whole deployment, and its superusers.

use campuscore_policy::{
    Viewer,
    features::{self, registry},
    impact, superusers, tenants,
};
use campuscore_shared::{
    Impact, Saved,
    api::*,
    features::Availability,
    fleet::{BulkOutcome, Fleet, FleetTenant, TenantOutcome},
};

use super::by_id;
use crate::{
    auth::{mfa, passwords},
    commit::Write,
    http::{Cx, Handle, Reply},
};

impl Handle for GetFleet {
    async fn handle(self, cx: &Cx) -> Reply<Self> {
        let row = |viewer: &Viewer| {
            let slugs = |wanted: fn(&features::Feature) -> bool| {
                viewer.state.features.iter().filter(|row| wanted(row)).map(|row| row.definition.slug.clone()).collect()
            };
            FleetTenant {
                tenant: tenants::view(viewer),
                available: slugs(|row| row.is_offered()),
                enabled: slugs(|row| row.is_enabled),
            }
        };
        Ok(Fleet {
            version: env!("CARGO_PKG_VERSION").to_owned(),
            registry: cx.platform.state.features.iter().map(|feature| registry::view(feature)).collect(),
            tenants: cx.read_each_tenant(row).await?,
            now: cx.now,
        })
    }
}

impl Handle for PutAvailabilityForMany {
    async fn handle(self, cx: &Cx) -> Reply<Self> {
        let body = Availability { is_available: self.body.is_available };
        let (mut results, mut impacts) = (Vec::new(), Vec::new());
        for tenant in campuscore_policy::ids::sorted(self.body.tenants) {
            let outcome = async {
                let set = |draft: &mut Write| features::set_availability(draft, &self.slug, &body);
                cx.write_part(&cx.deployment.tenant(&tenant)?, set).await
            };
            let (changed, impact, problem) = match outcome.await {
                Ok(saved) => (saved.changed, saved.impact, None),
                Err(problem) => (false, Impact::default(), Some(problem)),
            };
            results.push(TenantOutcome { tenant, changed, gained: impact.gained, lost: impact.lost, problem });
            impacts.push(impact);
        }
        let (changed, impact) = (results.iter().any(|result| result.changed), impact::total(impacts));
        Ok(Saved {
            value: BulkOutcome { results },
            impact,
            dry_run: cx.is_dry_run(),
            changed,
            event: None,
            undoable: false,
        })
    }
}

impl Handle for ListSuperusers {
    async fn handle(self, cx: &Cx) -> Reply<Self> {
        superusers::list(&cx.viewer(), &self.list)
    }
}

impl Handle for AddSuperuser {
    async fn handle(self, cx: &Cx) -> Reply<Self> {
        cx.write_plain(|write| superusers::add(write, &self.body).and_then(|user| cx.invite(write, user))).await
    }
}

impl Handle for UpdateSuperuser {
    async fn handle(self, cx: &Cx) -> Reply<Self> {
        cx.write(|draft| superusers::update(draft, &self.user, &self.body), by_id(superusers::view)).await
    }
}

impl Handle for ResetSuperuser {
    async fn handle(self, cx: &Cx) -> Reply<Self> {
        cx.write_plain(|write| {
            let user = superusers::open(write, &self.user)?.id;
            mfa::reset(write, user);
            passwords::remove(write, user);
            cx.invite(write, user)
        })
        .await
    }
}
